const editsOf = (row) => Object.keys(row).filter((field) => row[field] === true);

/** Describes each way in which the screens of one tab go back on a write, or show a row twice. */
export function screenFaults({ name: tab, screens }, writes, applied) {
  const faults = new Set();
  const rank = (title) => applied.findIndex(({ name }) => name === title);
  const lastShown = new Map();
  const shownAsRemoved = new Set();

  for (const { time, isLoading, rows } of screens) {
    // A page shows nothing until it has read its storage.
    if (isLoading && !rows.length) continue;
    const report = (fault) => faults.add(`${tab}${isLoading ? ', while loading,' : ''} ${fault}`);
    const names = rows.map(({ name }) => name);

    for (const [index, row] of rows.entries()) {
      const { name, title } = row;
      const before = lastShown.get(name) ?? row;
      if (names.indexOf(name) !== index) report(`shows the row ${name} twice`);
      if (shownAsRemoved.has(name)) report(`shows the removed row ${name} again`);
      // An edit that reached the server after its row's removal was refused, and is rightly undone.
      for (const edit of editsOf(before)) {
        if (!row[edit] && rank(edit) >= 0) report(`undoes the edit ${edit} of the row ${name}`);
      }
      if (rank(title) >= 0 && rank(title) < rank(before.title)) {
        report(`goes back from the title ${before.title} to ${title}`);
      }
      lastShown.set(name, row);
    }

    for (const name of lastShown.keys()) {
      if (names.includes(name)) continue;
      const isRemoval = (write) => write.kind === 'remove' && write.row === name;
      if (writes.some((write) => isRemoval(write) && write.time <= time)) shownAsRemoved.add(name);
      else report(`loses the row ${name}`);
    }
  }
  return [...faults];
}

/** Describes each write that the server lacks, has twice, or has ahead of one that its user had seen. */
export function serverFaults(writes, applied) {
  const faults = [];
  for (const write of writes) {
    const { kind, name, row, follows } = write;
    const ofRow = applied.filter((other) => other.row === row);
    const isSame = (other) => other.kind === kind && (kind === 'remove' || other.name === name);
    const count = ofRow.filter(isSame).length;
    // Another tab may have removed the row without having seen this edit.
    const removals = writes.filter((other) => other.kind === 'remove' && other.row === row);
    const mayBeRefused = kind === 'edit' && removals.some((other) => !other.follows.includes(name));
    if (count !== 1 && !(count === 0 && mayBeRefused)) {
      faults.push(`the server has the ${kind} ${name} ${count} times`);
    }
    const later = count ? ofRow.slice(ofRow.findIndex(isSame) + 1) : [];
    for (const other of later) {
      if (follows.includes(other.name)) faults.push(`the server has ${name} before ${other.name}`);
    }
  }
  return faults;
}

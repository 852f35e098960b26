/** What outlives a page: a server with idempotency keys, a disk, and a record of each write's fate. */
export function createWorld(random) {
  const disk = new Map();
  const answers = new Map();
  const applied = [];
  const fates = new Map();
  const faults = [];
  const met = new Set();
  let lastId = 100;

  function fateOf(n) {
    if (!fates.has(n)) fates.set(n, { n, reasons: [] });
    return fates.get(n);
  }

  /** Gives one key the same answer for ever. */
  function serve(key, { n, id, row, creates }) {
    if (answers.has(key)) met.add('repeated key');
    else if (random.chance(0.1)) answers.set(key, { status: 422 });
    else {
      if (!creates && typeof id !== 'number') faults.push(`temporary id sent: write ${n}`);
      applied.push({ n, row });
      answers.set(key, { id: creates ? ++lastId : id });
    }
    return answers.get(key);
  }

  function check() {
    const last = new Map();
    for (const { n, row } of applied) {
      const { sentUnstored, revertedSent, deleteFailed, reasons } = fateOf(n);
      // Without a record nothing can hold its place, and a request that was given up may land any time.
      if (sentUnstored || revertedSent || (deleteFailed && reasons.length)) continue;
      if (n < last.get(row)) faults.push(`out of order: write ${n}`);
      last.set(row, n);
    }
    checkFates();
    if (disk.size) faults.push('records left');
  }

  function checkFates() {
    for (const { n, stored, reasons, parent, discarded, hasCause } of fates.values()) {
      const times = applied.filter((write) => write.n === n).length;
      if (times > 1) faults.push(`applied twice: write ${n}`);
      if (stored && !times && !reasons.length && !discarded) faults.push(`lost: write ${n}`);
      const create = fateOf(parent ?? n);
      const hadCause =
        discarded ||
        hasCause ||
        create.reasons.length ||
        create.discarded ||
        create.putFailed ||
        !create.stored;
      // One that has reverted already comes back if its record could not be deleted.
      if (reasons[0] === 'dependency' && !hadCause) faults.push(`orphaned: write ${n}`);
    }
  }

  return { random, disk, applied, met, faults, fateOf, serve, check, checkFates };
}

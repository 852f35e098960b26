import { POLL_INTERVAL } from './page';

/** A write that was discarded or has failed leaves the screen, with the writes that depend on it. */
function mayLeave(world, n) {
  const { reasons, isDiscarded, parent } = world.fateOf(n);
  return reasons.length > 0 || isDiscarded || (!!parent && mayLeave(world, parent));
}

/** While storage fails, tabs can't learn of each other's writes, and a crash loses what was not stored. */
function isUnprotected(world, n) {
  const { storageFailed, isStored, maker, parent } = world.fateOf(n);
  return storageFailed || (!isStored && maker.isDead) || (!!parent && isUnprotected(world, parent));
}

/** A read may have a write whose fate is unknown, after `maxHold` or once the write has been given up. */
function mayBeInRead(world, n) {
  const { polls, maxHold } = world.settings;
  const { revertedSent, isDiscarded, sender, parent } = world.fateOf(n);
  const isInDoubt = revertedSent || isDiscarded || (sender && maxHold < Infinity);
  return polls && (isInDoubt || (!!parent && mayBeInRead(world, parent)));
}

/** Checks what could be painted after a task. */
export function checkScreen(world, page) {
  const { faults, settings, clock } = world;
  if (!page.status || page.status.waitingFor === 'restore' || page.isClosing) return;
  if (world.isIdle || page.isFrozenSince) page.readAt = clock.now;
  const longestGap = settings.maxHold + 5 * POLL_INTERVAL + 10_000;
  if (settings.polls && clock.now - page.readAt > longestGap) faults.push('reads stopped');

  const rows = page.rows();
  if (rows === page.checkedRows) return;
  page.checkedRows = rows;
  const shown = rows.flatMap(({ ns }) => ns);
  for (const [index, n] of shown.entries()) {
    page.mustShow.add(n);
    if (shown.indexOf(n) === index) continue;
    if (!mayBeInRead(world, n) && !isUnprotected(world, n)) faults.push(`shown twice: write ${n}`);
  }
  for (const n of page.mustShow) {
    if (shown.includes(n) || mayLeave(world, n) || isUnprotected(world, n)) continue;
    faults.push(`not shown: write ${n} in page ${page.number}`);
  }
}

/** Checks, once all is quiet, that each write is on the server exactly once unless the user discarded it. */
export function checkServer(world) {
  const { server, faults, fates, fateOf, overlaps } = world;
  for (const { n, isStored, isDiscarded, maker, parent, reasons } of fates.values()) {
    const times = server.applied.filter((other) => other === n).length;
    const create = fateOf(parent ?? n);
    const isUnwanted = isDiscarded || create.isDiscarded;
    const wasKept = (fate) => fate.isStored || !fate.maker.isDead;
    // If storage could not record an attempt, a later retry or merge can't know to keep the id.
    const mayHaveNewId = isUnprotected(world, n) && (reasons.length > 0 || fateOf(n).isMerged);
    if (times > 1 && !mayHaveNewId) faults.push(`applied twice: write ${n}`);
    if (!times && !isUnwanted && (isStored || !maker.isDead) && wasKept(create)) {
      faults.push(`lost: write ${n}`);
    }
    const hadCause = mayLeave(world, create.n) || isUnprotected(world, n) || isDiscarded;
    // A tab that wakes up may give the reason 'dependency' for a write that the server has refused.
    const isOrphaned = reasons.includes('dependency') && !reasons.includes('error');
    if (parent && isOrphaned && !hadCause) faults.push(`orphaned: write ${n}`);
  }

  // A discard may cross a request that is on its way, and a failed write goes again as the newest.
  const keepsPlace = (n) => !mayLeave(world, n) && !isUnprotected(world, n);
  for (const [first, second] of overlaps) {
    if (![...first.ns, ...second.ns].every(keepsPlace)) continue;
    if (first.key !== second.key) faults.push(`overlapping: writes ${first.ns} and ${second.ns}`);
    // If the tab that took over from a frozen one closes, the next can't know of the frozen tab's request.
    else if (!first.page.wasFrozen) faults.push(`sent by two tabs at once: write ${first.ns}`);
  }
  const order = server.applied.filter(keepsPlace);
  for (const [index, n] of order.entries()) {
    // A write that has been merged into a later one has the place of that one.
    const overtaken = fateOf(n).seen.find(
      (earlier) => order.indexOf(earlier) > index && !fateOf(earlier).isMerged,
    );
    if (overtaken) faults.push(`out of order: write ${n} ahead of ${overtaken}`);
  }
}

/** Checks, once all is quiet, that a page shows what the server has. */
export function checkAgreement(world, page) {
  const { server, faults, settings } = world;
  if (page.pending().length || page.status.pending) {
    faults.push(`still pending in page ${page.number}`);
  }
  // Without a read, a page can't know what became of a write that was given up in flight.
  const isKnown = (n) => {
    const { revertedSent, isDiscarded, parent } = world.fateOf(n);
    return (
      !revertedSent && !isDiscarded && !isUnprotected(world, n) && (!parent || isKnown(parent))
    );
  };
  const describe = (rows) =>
    rows
      .map(({ row, ns }) => [row, ns.filter((n) => settings.polls || isKnown(n))])
      .flatMap(([row, ns]) => (ns.length ? [`${row}: ${ns}`] : []))
      .sort()
      .join('; ');
  const [shown, expected] = [describe(page.rows()), describe(server.rows)];
  if (shown !== expected) {
    faults.push(`diverged: page ${page.number} shows ${shown}, but the server has ${expected}`);
  }
}

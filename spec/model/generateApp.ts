import { AFTER, BEFORE } from './pipes';

const POLICIES = ['merge', 'concat', 'switch', 'latest', 'exhaust'];

/** A backlog needs its writes to pile up, so none may supersede another. */
const NON_SUPERSEDING_POLICIES = ['merge', 'merge', 'concat'];

export function generateApp(random, isBacklog) {
  const { chance, pick } = random;
  const types = ['edit'];
  if (chance(0.4)) types.push('move');
  if (chance(0.5)) types.push('create');
  if (chance(0.1)) types.push('bulk');
  const sharesQueue = chance(0.5);
  return {
    isBacklog,
    form: pick(['function', 'object']),
    style: pick(isBacklog ? ['plain', 'immer'] : ['plain', 'plain', 'plain', 'immer']),
    throws: chance(isBacklog ? 0.4 : 0.25),
    produce: chance(isBacklog ? 0.5 : 0.15),
    // This slice records every action, so a replay of the root can never stop early.
    hasJournal: chance(0.6),
    logsOutOn401: chance(0.4),
    hasTempIds: types.includes('create'),
    parallel: sharesQueue && chance(0.3) ? pick(isBacklog ? [2, 6] : [1, 2]) : undefined,
    epics: types.map((type) => generateEpic(random, type, sharesQueue, isBacklog)),
  };
}

function generateEpic({ chance, pick, times }, type, sharesQueue, isBacklog) {
  const maybe = (probability, values) => (chance(probability) ? pick(values) : undefined);
  const pipes = (table, probability) =>
    chance(probability) ? times(1, 2, () => pick(Object.keys(table))) : [];
  // The bulk epic takes atoms, so its own begins come back to it, and `switchMap` would act on them.
  const isBulk = type === 'bulk';
  const before = pipes(BEFORE, isBulk ? 0 : isBacklog ? 0.1 : 0.35);
  return {
    type,
    concurrency: pick(isBacklog && type !== 'move' ? NON_SUPERSEDING_POLICIES : POLICIES),
    isKeyed: chance(isBacklog ? 0.9 : 0.7),
    isQueued: sharesQueue && chance(0.85),
    replace: chance(isBacklog ? 0.7 : 0.4),
    delay: maybe(0.2, [15, 120]),
    timeout: maybe(0.25, [150, 700]),
    retries: maybe(0.25, [1, 2]) ?? 0,
    retryDelay: maybe(0.5, [25]),
    canUndo: chance(0.2),
    before,
    nesting: maybe(0.25, isBulk || isBacklog ? ['mergeMap'] : ['mergeMap', 'switchMap']),
    after: pipes(AFTER, isBacklog ? 0.3 : 0.6),
    isAfterNested: chance(0.4),
    restarts: chance(0.6),
  };
}

import { FIRST_ROWS } from './reducers';

const weighted = (weights) =>
  Object.entries<number>(weights).flatMap(([name, weight]) => Array(weight).fill(name));

const OTHERS = {
  ...{ note: 2, close: 2, select: 2, look: 2, push: 4, guess: 1, approve: 2 },
  ...{ revert: 1, commit: 1, revertAll: 2, undo: 1, stop: 2, swap: 1 },
};
const EVENTS = weighted({ write: 26, ...OTHERS });
/** An approval is what most often throws in a replay. */
const THROWING_EVENTS = weighted({ write: 26, ...OTHERS, approve: 14 });
const BACKLOG_EVENTS = weighted({ ...OTHERS, write: 6, approve: 6, revertAll: 3 });
const OUTCOMES = weighted({ ok: 13, 500: 4, 401: 2, throw: 1 });
const BACKLOG_OUTCOMES = weighted({ ok: 70, 500: 29, 401: 1 });
const WAYS = weighted({ dispatch: 6, atom: 2, epic: 2 });

/** A step is a wait, and then some events in one task: dispatched in turn, as an atom, or by an epic. */
export function generateSteps(random, app) {
  const { chance, pick, times } = random;
  const event = createEvents(random, app);
  const response = () => ({
    outcome: pick(OUTCOMES),
    after: pick(['at once', 'at once', 0, 10, 30, 60, 100, 250, 900]),
  });
  const kinds = app.throws ? THROWING_EVENTS : EVENTS;
  return times(2, 9, () => ({
    wait: pick([0, 0, 5, 10, 20, 40, 80, 200, 1100]),
    way: pick(WAYS),
    events: times(1, chance(0.35) ? 3 : 1, () => event(pick(kinds), response)),
  }));
}

/** Well over 32 writes at once, and then random events while their responses arrive. */
export function generateBacklog(random, app) {
  const { between, chance, pick, times } = random;
  const event = createEvents(random, app);
  const slowest = pick([110, 200, 400]);
  const response = () => ({
    outcome: pick(BACKLOG_OUTCOMES),
    after: chance(0.03) ? 'at once' : between(100, slowest),
  });
  const writes = times(38, 50, () => event('write', response));
  const later = times(2, 8, (_, index) => ({
    wait: index ? between(0, 40) : between(95, 130),
    way: pick(WAYS),
    events: times(1, 2, () => event(pick(BACKLOG_EVENTS), response)),
  }));
  return [{ wait: 0, way: pick(WAYS), events: [...writes, event('approve', response)] }, ...later];
}

function createEvents({ between, chance, pick, times }, app) {
  const oldRows = FIRST_ROWS.slice(0, app.isBacklog ? undefined : 3);
  const newRows = [];
  const anyRow = () =>
    pick(newRows.length && chance(app.isBacklog ? 0.2 : 0.5) ? newRows : oldRows);
  let count = 0;

  function write(name, response) {
    const { type, retries } = pick(app.epics);
    const link = newRows.length && chance(0.2) ? anyRow() : undefined;
    const rows = type === 'create' ? [100 + count] : times(1, chance(0.15) ? 2 : 1, anyRow);
    if (type === 'create') newRows.push(...rows);
    return {
      name,
      type,
      rows: [...new Set(rows)],
      link,
      isStale: chance(0.4),
      isAwaited: chance(0.3),
      makesReducerThrow: app.throws && chance(app.isBacklog ? 0.01 : 0.1),
      isPromised: chance(0.5),
      responses: times(retries + 1, retries + 1, response),
    };
  }

  return (kind, response) => {
    const name = `${kind[0]}${++count}`;
    if (kind === 'write') return { kind, ...write(name, response) };
    const row = kind === 'select' ? anyRow() : pick(oldRows);
    // `choice` picks among whatever transactions are open by then.
    return { kind, name, row, choice: between(0, 59), isStale: chance(0.5) };
  };
}

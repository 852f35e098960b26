import type { Reducer, UnknownAction } from 'redux';

export type Row = { id: number; title: string };
export type State = { rows: Row[] } & Record<string, unknown>;

/** Twenty slices: 100 rows that guesses change, and 19 counters that unrelated actions bump. */
export interface App {
  createSlices(): Record<string, Reducer>;
  guess(n: number): UnknownAction;
}

const COUNTERS = Array.from({ length: 19 }, (_, index) => `counter${index}`);
const BUMPS = COUNTERS.map((name) => `${name}/bump`);

/** A guess. Each has its own title, so that a wrong end state shows. */
export const edit = (n: number): UnknownAction => ({
  type: 'rows/edit',
  payload: { id: n % 100, title: `edit ${n}` },
});
export const addRow = (id: number): UnknownAction => ({ type: 'rows/add', payload: id });
export const bump = (n: number): UnknownAction => ({ type: BUMPS[n % BUMPS.length]! });

function withCounters(rows: Reducer, counter: (type: string) => Reducer): Record<string, Reducer> {
  return { rows, ...Object.fromEntries(COUNTERS.map((name, at) => [name, counter(BUMPS[at]!)])) };
}

export function createSlices(rowCount = 100): Record<string, Reducer> {
  const initial = Array.from({ length: rowCount }, (_, id) => ({ id, title: `row ${id}` }));
  const rows: Reducer<Row[]> = (state = initial, { type, payload }) => {
    if (type === 'rows/add') return [...state, { id: payload as number, title: 'new' }];
    if (type !== 'rows/edit') return state;
    const { id, title } = payload as Row;
    const next = state.slice();
    next[id] = { id, title };
    return next;
  };
  const counter =
    (type: string): Reducer<number> =>
    (state = 0, action) =>
      action.type === type ? state + 1 : state;
  return withCounters(rows, counter);
}

/** Each guess overwrites a row's title, so a later guess can hide an earlier one. */
export const TITLES: App = { createSlices, guess: edit };

/** Each guess increments a row's counter. Guesses add up, so a replay never stops early. */
export const LIKES: App = {
  createSlices() {
    const initial = Array.from({ length: 100 }, (_, id) => ({ id, n: 0 }));
    const rows: Reducer<typeof initial> = (state = initial, { type, payload }) => {
      if (type !== 'rows/like') return state;
      const id = payload as number;
      const next = state.slice();
      next[id] = { id, n: state[id]!.n + 1 };
      return next;
    };
    const counter =
      (type: string): Reducer<{ n: number }> =>
      (state = { n: 0 }, action) =>
        action.type === type ? { n: state.n + 1 } : state;
    return withCounters(rows, counter);
  },
  guess: (n) => ({ type: 'rows/like', payload: n % 100 }),
};

/** The app's part of a state, as text to compare. */
export function summarise(state: State): string {
  return JSON.stringify([state.rows, COUNTERS.map((name) => state[name])]);
}

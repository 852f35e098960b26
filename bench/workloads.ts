import { combineReducers, type UnknownAction } from 'redux';
import { bump, createSlices, edit, summarise, type State } from './app';
import type { Engine } from './engines';

export interface Workload {
  name: string;
  /** What is timed is `run`; `prepare` comes before it. Both take the size as a multiple. */
  prepare?(engine: Engine, scale: number): void;
  run(engine: Engine, scale: number): void;
  /** The speed-ups to reach in each form, over the fastest peer or, for idle, over bare. */
  targets: [functionForm: number, objectForm: number];
  quadratic?: true;
}

export const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

function open(engine: Engine, count: number): void {
  for (let id = 0; id < count; id++) engine.begin(id, edit(id));
}

function bumps(engine: Engine, count: number, from = 0): void {
  for (let n = from; n < from + count; n++) engine.dispatch(bump(n));
}

export const WORKLOADS: Workload[] = [
  { name: 'idle', targets: [1 / 1.05, 1], run: (engine, scale) => bumps(engine, 30_000 * scale) },
  {
    name: 'busy',
    targets: [1.3, 2.5],
    run(engine, scale) {
      open(engine, 1);
      bumps(engine, 10_000 * scale);
      engine.revert(0);
    },
  },
  {
    name: 'steady',
    targets: [1.3, 2.5],
    run(engine, scale) {
      const total = 2000 * scale;
      for (let id = 0; id < total + 8; id++) {
        const oldest = id - 8;
        if (oldest >= 0) engine[oldest % 10 === 9 ? 'revert' : 'commit'](oldest);
        if (id >= total) continue;
        engine.begin(id, edit(id));
        bumps(engine, 5, id * 5);
      }
    },
  },
  {
    name: 'drain',
    targets: [1, 1],
    run(engine, scale) {
      open(engine, 1000 * scale);
      for (const id of range(1000 * scale)) engine.commit(id);
    },
  },
  {
    name: 'outage',
    targets: [1, 4],
    quadratic: true,
    prepare: (engine, scale) => open(engine, 500 * scale),
    run: (engine, scale) => range(500 * scale).forEach((id) => engine.revert(id)),
  },
  {
    name: 'outage, one atom',
    targets: [50, 50],
    prepare: (engine, scale) => open(engine, 500 * scale),
    run(engine, scale) {
      const ids = range(500 * scale);
      if (engine.revertMany) engine.revertMany(ids);
      else ids.forEach((id) => engine.revert(id));
    },
  },
];

/** The right end state: the plain reducer folded over whatever the workload doesn't revert. */
export function expectedOf(workload: Workload, scale: number): string {
  const actions = new Map<unknown, UnknownAction>();
  const reducer = combineReducers(createSlices());
  const model: Engine = {
    dispatch: (action) => actions.set({}, action),
    begin: (id, action) => actions.set(id, action),
    commit: () => {},
    revert: (id) => actions.delete(id),
    state: () =>
      [...actions.values()].reduce(reducer, reducer(undefined, { type: 'init' })) as State,
  };
  workload.prepare?.(model, scale);
  workload.run(model, scale);
  return summarise(model.state());
}

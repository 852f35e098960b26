import { combineReducers, type UnknownAction } from 'redux';
import { LIKES, TITLES, bump, summarise, type App, type State } from './app';
import type { Engine } from './engines';

export interface Workload {
  name: string;
  app: App;
  /** Only `run` is timed, and `prepare` comes before it. Both take the size as a multiple. */
  prepare?(engine: Engine, scale: number): void;
  run(engine: Engine, scale: number): void;
  quadratic?: boolean;
}

export const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

function open(engine: Engine, app: App, count: number): void {
  for (let id = 0; id < count; id++) engine.begin(id, app.guess(id));
}

function bumps(engine: Engine, count: number, from = 0): void {
  for (let n = from; n < from + count; n++) engine.dispatch(bump(n));
}

function steady(name: string, app: App): Workload {
  return {
    name,
    app,
    run(engine, scale) {
      const total = 2000 * scale;
      for (let id = 0; id < total + 8; id++) {
        const oldest = id - 8;
        if (oldest >= 0) engine[oldest % 10 === 9 ? 'revert' : 'commit'](oldest);
        if (id >= total) continue;
        engine.begin(id, app.guess(id));
        bumps(engine, 5, id * 5);
      }
    },
  };
}

function outage(name: string, app: App): Workload {
  return {
    name,
    app,
    quadratic: true,
    prepare: (engine, scale) => open(engine, app, 500 * scale),
    run: (engine, scale) => range(500 * scale).forEach((id) => engine.revert(id)),
  };
}

export const WORKLOADS: Workload[] = [
  { name: 'idle', app: TITLES, run: (engine, scale) => bumps(engine, 30_000 * scale) },
  {
    name: 'busy',
    app: TITLES,
    run(engine, scale) {
      open(engine, TITLES, 1);
      bumps(engine, 10_000 * scale);
      engine.revert(0);
    },
  },
  steady('steady', TITLES),
  steady('steady with counters', LIKES),
  {
    name: 'drain',
    app: TITLES,
    run(engine, scale) {
      open(engine, TITLES, 1000 * scale);
      for (const id of range(1000 * scale)) engine.commit(id);
    },
  },
  outage('outage', TITLES),
  outage('outage with counters', LIKES),
  {
    ...outage('outage, one atom', TITLES),
    quadratic: false,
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
  const reducer = combineReducers(workload.app.createSlices());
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

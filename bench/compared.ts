import { bump } from './app';
import { OURS } from './engines';
import { THROUGH_EPICS, respond, storeWith } from './epics';
import { library } from './library';
import type { Contestant } from './measure';
import { LOADS } from './tempIds';
import { WORKLOADS } from './workloads';

const reducerWorkloads = WORKLOADS.flatMap((workload) =>
  Object.entries(OURS).map(([form, create]): [string, Contestant] => [
    `${workload.name}, ${form}`,
    () => {
      const engine = create(workload.app.createSlices());
      workload.prepare?.(engine, 1);
      return () => workload.run(engine, 1);
    },
  ]),
);

/** The workloads that two builds are compared on. */
export const COMPARED: Record<string, Contestant> = {
  ...Object.fromEntries(reducerWorkloads),
  'idle, through an epic and the middleware': () => {
    const store = storeWith(() => library.optimistic(respond));
    return () => {
      for (let n = 0; n < 30_000; n++) store.dispatch(bump(n));
    };
  },
  ...THROUGH_EPICS,
  ...LOADS,
};

import { createTempIds } from 'optimistic-epics';
import { createFinalActionChecks } from './checkFinalActions';
import { createOutcomeChecks } from './checkOutcomes';
import { createRequestChecks } from './checkRequests';
import { createStateChecks } from './checkState';
import { endOfTask, installClock } from './clock';
import { createFacts } from './facts';
import { createHistory } from './history';
import { ReducerError } from './reducers';
import { startApp } from './store';
import { play } from './user';

/** Far more than any history needs, so that a loop fails and doesn't hang. */
const MAX_EVENTS = 20_000;

/** Plays a history until no timer is left, or until its first fault. */
export async function run({ app, steps }) {
  const world = createWorld(app);
  const { checks, fault, events } = world;
  const clock = installClock();
  const { error, warn } = console;
  console.error = console.warn = (...parts) => {
    const cannotReachStore = ({ hasNoStore, endedWithoutStore, subscription }) =>
      hasNoStore && (endedWithoutStore || subscription.isCancelled);
    const isExpected =
      /could not reach/.test(parts[0]) && world.facts.requests.some(cannotReachStore);
    if (!isExpected && !(parts[0] instanceof ReducerError)) fault('logged', parts.join(' '));
  };
  try {
    const { store, swapRoot } = startApp(world);
    play(world, steps, store, swapRoot);
    for (let tasks = 0; clock.hasTimers() && !world.firstFault; tasks++) {
      if (tasks > MAX_EVENTS) fault('never idle', '');
      try {
        clock.runNext();
      } catch (error) {
        // RxJS throws from a timer what a reducer threw at an epic's action.
        if (!(error instanceof ReducerError)) fault('uncaught', error.stack ?? error.message);
      }
      await endOfTask();
      checks.requests.afterTask();
      checks.finalActions.afterTask();
    }
    checks.finalActions.whenIdle();
    checks.outcomes.whenIdle();
    checks.state.checkSelectors(store.getState());
  } finally {
    clock.restore();
    Object.assign(console, { error, warn });
  }
  const { firstFault, met, temps, facts } = world;
  return { fault: firstFault, met, events, temps, requests: facts.requests };
}

function createWorld(app) {
  const world = {
    app,
    facts: createFacts(app),
    history: createHistory(app),
    tempIds: app.hasTempIds ? createTempIds() : undefined,
    /** The temporary id of each new row, by the real id that it will get. */
    temps: new Map(),
    events: [],
    met: new Set(),
    firstFault: undefined,
    checks: undefined,

    note(name, detail) {
      if (world.firstFault) return;
      if (world.events.push({ time: Date.now(), name, detail }) > MAX_EVENTS) {
        world.firstFault = { kind: 'never idle', detail };
      }
    },
    meet(hazard, detail?) {
      world.met.add(hazard);
      if (detail) world.note(hazard, detail);
    },
    fault(kind, detail) {
      world.note(`FAULT: ${kind}`, detail);
      world.firstFault ??= { kind, detail };
    },
  };
  world.checks = {
    state: createStateChecks(world),
    requests: createRequestChecks(world),
    finalActions: createFinalActionChecks(world),
    outcomes: createOutcomeChecks(world),
  };
  return world;
}

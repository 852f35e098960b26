import { run } from './run';

/** Removes every part of a history that is not needed to cause the same kind of fault. */
export async function shrink(plan, kind) {
  for (let size; size !== (size = JSON.stringify(plan).length);) {
    for (let index = cutsOf(plan).length - 1; index >= 0; index--) {
      const smaller = structuredClone(plan);
      cutsOf(smaller)[index]?.();
      if ((await run(smaller)).fault?.kind === kind) plan = smaller;
    }
  }
  return plan;
}

/** Each way to make a plan simpler, as a function that does it. */
function cutsOf({ app, steps }) {
  const remove = (list) => list.map((_, index) => () => list.splice(index, 1));
  const unset = (object, names) => names.map((name) => () => delete object[name]);
  const isUsed = ({ type }) => steps.some(({ events }) => events.some((one) => one.type === type));
  return [
    () => (app.epics = app.epics.filter(isUsed)),
    ...unset(app, ['throws', 'produce', 'logsOutOn401', 'parallel']),
    ...app.epics.flatMap((epic) => [
      ...unset(epic, ['replace', 'delay', 'timeout', 'retryDelay', 'canUndo', 'nesting']),
      ...unset(epic, ['isQueued', 'isAfterNested', 'restarts']),
      () => (epic.concurrency = 'merge'),
      () => (epic.retries = 0),
      ...remove(epic.before),
      ...remove(epic.after),
    ]),
    ...steps.flatMap((step) => [() => (step.way = 'dispatch'), ...remove(step.events)]),
    ...remove(steps),
  ];
}

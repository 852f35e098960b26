import { setImmediate as nextTask } from 'node:timers/promises';

/**
 * Virtual time, in which every task and timer belongs to the page that set it up. That is what lets one
 * page be frozen or killed while the others go on. A task's promises run before the next task.
 */
export function createClock(random) {
  /** The next task is the last one. */
  const tasks = [];
  const clock = { now: 1e6, page: undefined, at, after, run, thaw, globals: {} };

  function at(time, page, work, source = 'timer') {
    const task = { time, page, work, source };
    tasks.splice(tasks.findLastIndex((other) => other.time > time) + 1, 0, task);
    return task;
  }

  function after(milliseconds, page, work, source?) {
    return at(clock.now + milliseconds, page, work, source);
  }

  async function run(milliseconds, isDone = () => false) {
    const end = clock.now + milliseconds;
    for (let turn = 0; tasks.at(-1)?.time <= end && !isDone(); turn++) {
      if (turn > 300_000) throw new Error('The pages never come to rest.');
      const task = tasks.pop();
      const { page } = task;
      clock.now = task.time;
      if (task.isCancelled || page?.isDead) continue;
      if (page?.frozenTasks) {
        page.frozenTasks.push(task);
        continue;
      }
      clock.page = page;
      task.work();
      await nextTask();
      if (!page?.isDead) page?.afterTask();
      clock.page = undefined;
    }
    if (!isDone()) clock.now = end;
  }

  /** A browser keeps the order of each source of tasks, but may serve the sources in any order. */
  function thaw(page) {
    const ranks = {};
    const rankOf = ({ source }) => (ranks[source] ??= random.next());
    const waiting = page.frozenTasks.sort((a, b) => rankOf(a) - rankOf(b));
    page.frozenTasks = undefined;
    tasks.push(...waiting.reverse().map((task) => Object.assign(task, { time: clock.now })));
  }

  function setTimer(work, milliseconds = 0, repeats = false) {
    const { page } = clock;
    const timer = { task: after(milliseconds, page, fire) };
    function fire() {
      if (repeats) timer.task = after(Math.max(1, milliseconds), page, fire);
      work();
    }
    return timer;
  }
  const clearTimer = (timer) => timer?.task && (timer.task.isCancelled = true);

  clock.globals = {
    setTimeout: (work, milliseconds) => setTimer(work, milliseconds),
    setInterval: (work, milliseconds) => setTimer(work, milliseconds, true),
    clearTimeout: clearTimer,
    clearInterval: clearTimer,
  };
  return clock;
}

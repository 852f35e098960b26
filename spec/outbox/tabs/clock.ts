import { setImmediate as nextTask } from 'node:timers/promises';
import { vi } from 'vitest';

/**
 * Runs tasks in virtual time, each with its promises, and the library's fake timers in between. Giving
 * every task a fake timer of its own takes many times as long.
 */
export function createClock() {
  const tasks = [];

  function at(time, work) {
    tasks.splice(tasks.findLastIndex((task) => task.time <= time) + 1, 0, { time, work });
  }

  /** With no end, until nothing is left to do. */
  async function run(milliseconds = Infinity) {
    const end = Date.now() + milliseconds;
    for (let turn = 0; turn < 100_000; turn++) {
      await nextTask();
      const next = Math.min(tasks[0]?.time ?? Infinity, end);
      if (next === Infinity && !vi.getTimerCount()) return;
      if (next === Infinity) vi.advanceTimersToNextTimer();
      else if (next > Date.now()) vi.advanceTimersByTime(next - Date.now());
      else if (tasks[0]?.time <= Date.now()) tasks.shift().work();
      else return;
    }
    throw new Error('The tabs never come to rest.');
  }

  return { at, run, after: (milliseconds, work) => at(Date.now() + milliseconds, work) };
}

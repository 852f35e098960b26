/**
 * Stands in for the global timers and `Date.now` until `restore`. Vitest's fake timers would do, but
 * installing them costs more than a whole history.
 */
export function installClock() {
  const { setTimeout, clearTimeout, setInterval, clearInterval } = globalThis;
  const realNow = Date.now;
  const timers = new Set<{ at; run; every }>();
  let now = 0;

  function add(run, wait, every?) {
    const timer = { at: now + Math.max(0, wait ?? 0), run, every };
    timers.add(timer);
    return timer;
  }
  const clear = (timer) => void timers.delete(timer);

  Date.now = () => now;
  Object.assign(globalThis, {
    setTimeout: (run, wait) => add(run, wait),
    setInterval: (run, wait) => add(run, wait, wait ?? 0),
    clearTimeout: clear,
    clearInterval: clear,
  });

  return {
    hasTimers: () => timers.size > 0,

    /** Runs the earliest timer, and of equals the one that was set first. */
    runNext() {
      let next;
      for (const timer of timers) if (!next || timer.at < next.at) next = timer;
      now = next.at;
      timers.delete(next);
      if (next.every !== undefined) timers.add(Object.assign(next, { at: now + next.every }));
      next.run();
    },

    restore() {
      Date.now = realNow;
      Object.assign(globalThis, { setTimeout, clearTimeout, setInterval, clearInterval });
    },
  };
}

/** A `nextTick` that is requested from a microtask runs when no microtask is left. */
export const endOfTask = () => new Promise((resolve) => process.nextTick(resolve));

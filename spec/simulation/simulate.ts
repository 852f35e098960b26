import { createNextState } from '@reduxjs/toolkit';
import { transactionMiddleware } from 'optimistic-epics';
import { vi } from 'vitest';
import { createApp } from '../support/store';
import { createChecks } from './checks';
import { connect } from './network';
import { createRandom } from './random';
import { createServer } from './server';
import { play } from './user';

/**
 * A long run is detected by the npm script's name, because shells differ in how they set a
 * variable.
 */
export const isLongRun = process.env.npm_lifecycle_event === 'test:simulation';

const TIMERS = ['Date', 'setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'];

/**
 * Runs two clients and a server until no timer is left. Returns everything that happened as
 * `events`, and the failed checks as `faults`. `createClient` selects the kind of server, and
 * `alter` can wrap the `Api` that the recipe gets.
 */
export async function simulate(createClient, seed, alter = (api) => api) {
  vi.useFakeTimers({ now: 0, toFake: TIMERS });
  const events = [];
  const faults = [];
  const note = (name, detail) => void events.push({ time: Date.now(), name, detail });
  const fault = (name, detail) => {
    faults.push({ name, detail });
    note(`FAULT: ${name}`, detail);
  };
  const world = { random: createRandom(seed), note, fault };
  const logged = vi.spyOn(console, 'error').mockImplementation((text) => fault('error', text));
  try {
    const server = createServer(world);
    const clients = ['a', 'b'].map((name) => {
      const connection = connect(name, world);
      const { reducers, epic, keyOf, catchUp } = createClient(
        { name, server, connection, alter },
        world,
      );
      const checks = createChecks(name, server, keyOf, world);
      const app = createApp(reducers, epic, {
        // The checks go last, so that they see batched commits and reverts when the reducer does.
        middleware: [transactionMiddleware, checks.middleware],
        produce: createNextState,
      });
      app.subscribe(() => checks.afterUpdate(app.getState()));
      play(name, app, connection, world);
      return { catchUp, checkAtQuiet: () => checks.atQuiet(app.getState()) };
    });
    await vi.runAllTimersAsync();
    for (const { catchUp } of clients) catchUp?.();
    await vi.runAllTimersAsync();
    for (const { checkAtQuiet } of clients) checkAtQuiet();
  } catch (error) {
    fault('error', error.stack);
  } finally {
    logged.mockRestore();
    vi.useRealTimers();
  }
  return { events, faults };
}

export const format = (events) =>
  events
    .map(({ time, name, detail }) => `${String(time).padStart(6)} ms  ${name.padEnd(32)}${detail}`)
    .join('\n');

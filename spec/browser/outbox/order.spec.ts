import { expect } from 'vitest';
import { STORAGES, allSettle, eventually, flushed, problems, test } from './page';

const ROUNDS = 10;

/** Safari gives a tab its own broadcasts first. Here those of other tabs are delayed to the same effect. */
function delayBroadcasts() {
  const { set } = Object.getOwnPropertyDescriptor(BroadcastChannel.prototype, 'onmessage');
  Object.defineProperty(BroadcastChannel.prototype, 'onmessage', {
    set(listener) {
      set.call(this, (event) => setTimeout(listener, 200, event));
    },
  });
}

test.for(STORAGES)(
  'on %s, two tabs that write to one row before hearing of each other agree on one order',
  async ([, query], { open, server, context }) => {
    await context.addInitScript(delayBroadcasts);
    const tabs = [await open('A', query), await open('B', query)];
    for (const [index, tab] of tabs.entries()) {
      await tab.evaluate((letter) => {
        window.signal = new BroadcastChannel('go');
        signal.addEventListener('message', ({ data }) => app.append(`${letter}${data} `));
      }, 'ab'[index]);
    }

    for (let round = 0; round < ROUNDS; round++) {
      await tabs[0].evaluate((round) => new BroadcastChannel('go').postMessage(round), round);
      const first = await server.next();
      for (const tab of tabs) await eventually(() => flushed(tab)).toHaveLength(2);
      expect(server.requests).toHaveLength(2 * round + 1);
      first.answer();
      const second = await server.next();
      second.answer();
      await allSettle(tabs, server, server.texts());
    }
    expect(new Set(server.sent()).size).toBe(2 * ROUNDS);
    expect(server.requests).toHaveLength(2 * ROUNDS);
    for (const tab of tabs) expect(await problems(tab)).toEqual([]);
  },
);

import { createRequire } from 'node:module';
import { atom } from 'optimistic-epics';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { count, createApp, plus } from '../support/store';
import { expectSilence } from './todos';

const require = createRequire(import.meta.url);
const channels = [];

/** The package has no way to close its channel, and an open one keeps Node running. */
class ClosableChannel extends BroadcastChannel {
  constructor(name) {
    super(name);
    channels.push(this);
  }
}

beforeEach(() => void vi.stubGlobal('BroadcastChannel', ClosableChannel));
afterEach(() => {
  for (const channel of channels.splice(0)) channel.close();
  vi.unstubAllGlobals();
});
expectSilence();

/** Each tab loads its own copy of the package, which creates the tab's id as it loads. */
function openTab() {
  delete require.cache[require.resolve('redux-state-sync')];
  const { createStateSyncMiddleware, initMessageListener } = require('redux-state-sync');
  const options = { channel: 'atoms', broadcastChannelOption: { type: 'native' } };
  const tab = createApp({ count }, [], { ahead: [createStateSyncMiddleware(options)] });
  initMessageListener(tab);
  return tab;
}

/**
 * Sends a message and waits for it. Messages keep their order, so all earlier ones have arrived
 * too.
 */
async function drain(from, to) {
  from.dispatch({ type: 'drained' });
  await vi.waitFor(() => expect(to.types()).toContain('drained'), { timeout: 10_000 });
}

describe('with redux-state-sync', () => {
  test.each([
    ['an atom', () => atom([plus(1), plus(10)])],
    ['an atom within an atom', () => atom([plus(1), atom([plus(10)])])],
  ])('the members of %s apply once in each tab, in one update', async (_, create) => {
    const [here, there] = [openTab(), openTab()];
    here.dispatch(create());
    await drain(here, there);
    await drain(there, here);
    for (const tab of [here, there]) {
      expect([...new Set(tab.screens.map(({ count }) => count))]).toEqual([0, 11]);
    }
  });

  test('an equal action that is dispatched alone is not mistaken for a member', async () => {
    const [here, there] = [openTab(), openTab()];
    here.dispatch(atom([plus(1)]));
    here.dispatch(plus(1));
    await drain(here, there);
    expect(there.getState()).toStrictEqual({ count: 2 });
  });
});

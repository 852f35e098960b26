import { indexedDbStorage } from 'optimistic-epics/outbox';
import { afterEach, beforeEach, vi } from 'vitest';
import { idle, startPage, useFakeClock } from '../page';
import { createLocks } from './webLocks';

const channels = [];

/** Node's own channel, which can be made to drop what it receives. */
class Channel extends BroadcastChannel {
  isDeaf = false;

  constructor(name) {
    super(name);
    channels.push(this);
    this.addEventListener('message', (event) => this.isDeaf && event.stopImmediatePropagation());
  }
}

/** Lets the pages of each test act as the tabs of one browser. */
export function useBrowser() {
  useFakeClock();
  beforeEach(() => {
    vi.stubGlobal('navigator', { locks: createLocks() }).stubGlobal('BroadcastChannel', Channel);
  });
  afterEach(() => channels.splice(0).forEach((channel) => channel.close()));
}

/** A page on IndexedDB. Between `sleep()` and `wake()` it misses every message, as a frozen tab does. */
export function startTab(options) {
  const page = startPage({ storage: indexedDbStorage(), ...options });
  const channel = channels.at(-1);
  return {
    ...page,
    sleep: () => void (channel.isDeaf = true),
    async wake() {
      channel.isDeaf = false;
      await page.outbox.list();
      await idle();
    },
  };
}

export async function openTab(options) {
  const tab = startTab(options);
  await idle();
  return tab;
}

import { describe, expect, it, vi } from 'vitest';
import storedBarrier from '../fixtures/version1Barrier.json';
import { advance, idle } from '../page';
import { stubWindow } from '../storage/localStorage';
import { createDisk, rename, storageWith, titlesSent } from '../support';
import { openTab, useBrowser } from './browser';

useBrowser();

const BARRIER_ITEM = 'optimistic-epics-barrier:"ann"';

/** Two tabs, each with a copy of `localStorage` that gets the other's changes only when they are delivered. */
async function openTabs(items = {}) {
  const { fire } = stubWindow();
  const copies = [createDisk(Object.entries(items)), createDisk(Object.entries(items))];
  const undelivered = [];
  const tabs = [];
  for (const [index, copy] of copies.entries()) {
    for (const method of ['setItem', 'removeItem']) {
      const change = copy[method];
      copy[method] = (key, value) => {
        change(key, value);
        undelivered.push({ items: copies[1 - index].items, key, value });
      };
    }
    vi.stubGlobal('window', { localStorage: copy });
    // The store is a wrapper, as it is with localForage.
    tabs.push(await openTab({ disk: copy, storage: storageWith(copy, copy.setItem) }));
  }

  async function deliverAll() {
    while (undelivered.length) {
      const { items, key, value } = undelivered.shift();
      if (value === undefined) items.delete(key);
      else items.set(key, value);
      fire('storage', { key });
      await idle();
    }
  }
  return { tabs, deliverAll, sent: () => tabs.flatMap(titlesSent) };
}

/** The tab's storage keeps the earlier `setItem`, so only the barrier finds `localStorage` full. */
function refuseBarrier({ disk }) {
  disk.setItem = () => {
    throw new DOMException('The storage is full.', 'QuotaExceededError');
  };
}

describe('two tabs whose changes to localStorage reach each other late', () => {
  it.each([
    ['an empty localStorage', {}],
    ['a stored barrier of format 1', storedBarrier],
    ['a damaged barrier', { [BARRIER_ITEM]: '{"format":1,"count":"x"}' }],
  ])('send their writes to one row one at a time, starting from %s', async (_what, items) => {
    const { tabs, deliverAll, sent } = await openTabs(items);
    await tabs[0].write(rename(1, 'first'));
    await advance(1);
    await tabs[1].write(rename(1, 'second'));
    await deliverAll();
    expect(sent()).toEqual(['first']);

    await tabs[0].succeed('first');
    await deliverAll();
    expect(sent()).toEqual(['first', 'second']);
  });

  it('continue from the stored count', async () => {
    const { tabs } = await openTabs(storedBarrier);
    await tabs[0].write(rename(1, 'first'));
    expect(JSON.parse(tabs[0].disk.getItem(BARRIER_ITEM)).count).toBeGreaterThan(41);
  });

  it('stop waiting for a change that never arrives, and leave no lock behind', async () => {
    const { tabs, sent } = await openTabs();
    await tabs[0].write(rename(1, 'first'));
    await advance(3000);
    expect(sent()).toEqual(['first']);

    await tabs[0].succeed('first');
    await advance(3000);
    expect(await navigator.locks.query()).toEqual({ held: [] });
  });

  it('still send their writes if the barrier cannot be stored', async () => {
    const { tabs, sent } = await openTabs();
    refuseBarrier(tabs[0]);
    await tabs[0].write(rename(1, 'first'));
    expect(sent()).toEqual(['first']);
    expect(tabs[0].problems).toEqual([]);
  });

  it('wait only once for a lost count whose lock a frozen tab still holds', async () => {
    const { tabs, sent } = await openTabs();
    refuseBarrier(tabs[0]);
    void navigator.locks.request(`${BARRIER_ITEM}:99`, {}, () => new Promise(() => {}));
    await tabs[0].write(rename(1, 'first'));
    expect(sent()).toEqual([]);
    await advance(3000);
    await tabs[0].write(rename(2, 'second'));
    expect(sent()).toEqual(['first', 'second']);
  });
});

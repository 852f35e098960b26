import { expect, it, vi } from 'vitest';
import { rename } from '../support';
import { openTab, useBrowser } from './browser';

useBrowser();

it('the writes of one tick are stored in one IndexedDB transaction', async () => {
  const tab = await openTab({ isOnline: false });
  const put = vi.spyOn(IDBObjectStore.prototype, 'put');
  await tab.write(...Array.from({ length: 100 }, (_, row) => rename(row, 'a')));
  const stores = put.mock.contexts.filter((_, call) => put.mock.calls[call][0].trigger);
  expect([stores.length, new Set(stores.map(({ transaction }) => transaction)).size]).toEqual([
    100, 1,
  ]);
});

import { openDB } from 'idb';
import { indexedDbStorage, keyValueStorage } from 'optimistic-epics/outbox';
import { describe, expect, it } from 'vitest';
import fixture from '../fixtures/version1SavedState.json';
import { advance } from '../page';
import { openTab, useBrowser } from '../sharing/browser';
import { createDisk } from '../support';
import { stubWindow } from './localStorage';

useBrowser();

const isBackup = ([item]) => item.startsWith('optimistic-epics-backup:');
const asJson = (entries) => entries.map(([item, value]) => [item, JSON.stringify(value)]);
const stored = Object.entries(fixture).filter((entry) => !isBackup(entry));

async function inIndexedDb() {
  const upgrade = (fresh) => fresh.createObjectStore('writes');
  const database = await openDB('optimistic-epics', 1, { upgrade });
  for (const [item, value] of stored) {
    const [prefix, , path] = item.split(':');
    await database.put('writes', value, [prefix.endsWith('-data') ? ['ann'] : 'ann', path]);
  }
  database.close();
  return indexedDbStorage();
}

const openOn = (storage) => openTab({ storage, keepFailed: true, persist: ['rows', 'likes'] });

describe.each([
  ['a key-value store', () => keyValueStorage(createDisk(asJson(stored)))],
  ['IndexedDB', inIndexedDb],
])('format 1 in %s', (_where, createStorage) => {
  it('gives the saved state, the commits that it lacks and the pending writes', async () => {
    const tab = await openOn(await createStorage());
    const rows = [
      { id: 1, title: 'saved' },
      { id: 42, title: 'committed' },
    ];
    expect([tab.screen().rows, tab.screen().likes, tab.problems]).toEqual([rows, 11, []]);
  });

  it('gives the failed writes, without the write that has been retried', async () => {
    const tab = await openOn(await createStorage());
    expect(tab.failed()).toMatchObject([
      { trigger: { payload: { title: 'refused' } }, reason: 'error', error: { status: 422 } },
      { trigger: { payload: { title: 'its edit' } }, reason: 'dependency' },
    ]);
  });

  it("gives the rate limit, and each write's failures, Retry-After and id", async () => {
    const tab = await openOn(await createStorage());
    expect(tab.status()).toEqual({ pending: 1, unusable: 0, waitingFor: 'server' });
    expect(await tab.outbox.list()).toMatchObject([{ attempts: 2, error: { status: 409 } }]);
    await advance(19_999);
    expect([tab.status().waitingFor, tab.api.calls]).toEqual([undefined, []]);
    await advance(1);
    expect(tab.api.calls).toMatchObject([{ id: '60b7e3c9-6f0b-4a57-9d55-0d0f3f6b1c06' }]);
  });
});

it('a backup of format 1 in localStorage is moved to IndexedDB', async () => {
  const backups = Object.fromEntries(asJson(Object.entries(fixture).filter(isBackup)));
  const { items } = stubWindow(backups);
  const storage = await inIndexedDb();
  const titles = ['saved', 'backed up'];
  expect([(await openOn(storage)).titles(), Object.keys(items)]).toEqual([titles, []]);
  expect((await openOn(storage)).titles()).toEqual(titles);
});

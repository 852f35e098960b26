import { IDBFactory } from 'fake-indexeddb';
import { describe, expect, it, vi } from 'vitest';
import { idle } from '../page';
import { openTab, useBrowser } from '../sharing/browser';
import { rename, titlesSent } from '../support';
import { stubWindow } from './localStorage';

useBrowser();

/** Returns what `localStorage` holds when a page closes, and IndexedDB drops its last transaction. */
async function backupOf(...triggers) {
  const { items, fire } = stubWindow();
  const tab = await openTab({ isOnline: false });
  await tab.write(rename(2, 'stored in time'));
  fire('pagehide');
  triggers.forEach(tab.dispatch);
  const backup = { ...items };
  await tab.outbox.close();
  vi.stubGlobal('indexedDB', new IDBFactory());
  return backup;
}

describe('a write that a closing page could not get into IndexedDB', () => {
  it('is sent by the next page, which removes the backup', async () => {
    const { items } = stubWindow(await backupOf(rename(1, 'last')));
    expect([titlesSent(await openTab()), Object.keys(items)]).toEqual([['last'], []]);
  });

  it('is sent by a tab that is already open', async () => {
    const [[key, newValue]] = Object.entries(await backupOf(rename(1, 'last')));
    const { items, fire } = stubWindow();
    const tab = await openTab();
    items[key] = newValue;
    fire('storage', { key, newValue });
    await idle();
    expect([titlesSent(tab), Object.keys(items)]).toEqual([['last'], []]);
  });

  it('is not sent again if its backup is found after it has committed', async () => {
    const backup = await backupOf(rename(1, 'last'));
    stubWindow({ ...backup });
    await (await openTab()).succeed('last');
    const { items } = stubWindow({ ...backup });
    expect([titlesSent(await openTab()), Object.keys(items)]).toEqual([[], []]);
  });

  it('is deleted by clear()', async () => {
    const { items } = stubWindow(await backupOf(rename(1, 'last')));
    const tab = await openTab({ isOnline: false });
    await tab.outbox.clear();
    expect([titlesSent(await openTab()), Object.keys(items)]).toEqual([[], []]);
  });

  it('is left alone by an outbox with another name', async () => {
    const { items } = stubWindow(await backupOf(rename(1, 'last')));
    expect(titlesSent(await openTab({ name: 'bob' }))).toEqual([]);
    expect(Object.keys(items)).toHaveLength(1);
  });

  it('is not backed up if JSON would change its trigger', async () => {
    expect(await backupOf(rename(1, new Date()))).toEqual({});
  });
});

it('a page that comes back from the back/forward cache removes its backups', async () => {
  const { items, fire } = stubWindow();
  const tab = await openTab();
  fire('pagehide');
  await tab.write(rename(1, 'a'));
  expect([titlesSent(tab), Object.keys(items).length]).toEqual([[], 1]);
  fire('pageshow');
  await idle();
  expect([titlesSent(tab), Object.keys(items)]).toEqual([['a'], []]);
});

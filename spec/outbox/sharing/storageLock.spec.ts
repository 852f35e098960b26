import { keyValueStorage } from 'optimistic-epics/outbox';
import { firstValueFrom, timer } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { advance } from '../page';
import { createDisk, rename, storageWith } from '../support';
import { openTab, useBrowser } from './browser';

useBrowser();

/** Two tabs on one key-value store. The first tab's next `setItem` takes 8 seconds. */
async function openTabsWithSlowWrite() {
  const disk = createDisk();
  let isSlow = false;
  const setItem = async (key, value) => {
    if (isSlow) {
      isSlow = false;
      await firstValueFrom(timer(8000));
    }
    disk.setItem(key, value);
  };
  const slow = await openTab({ storage: storageWith(disk, setItem) });
  const other = await openTab({ storage: keyValueStorage(disk) });
  isSlow = true;
  await slow.write(rename(1, 'slow'));
  await other.write(rename(2, 'other'));
  const isStored = (title) =>
    disk.records().some(({ trigger }) => trigger?.payload.title === title);
  return { slow, isStored };
}

describe('a tab that is slow to write to a key-value store', () => {
  it('keeps other tabs out of the store until it has finished', async () => {
    const { isStored } = await openTabsWithSlowWrite();
    await advance(7999);
    expect([isStored('slow'), isStored('other')]).toEqual([false, false]);
    await advance(1);
    expect([isStored('slow'), isStored('other')]).toEqual([true, true]);
  });

  it('loses its turn if it has stopped responding', async () => {
    const { slow, isStored } = await openTabsWithSlowWrite();
    slow.sleep();
    await advance(7999);
    expect([isStored('slow'), isStored('other')]).toEqual([false, true]);
  });
});

import { keyValueStorage } from 'optimistic-epics/outbox';
import { firstValueFrom, timer } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { advance } from '../page';
import { createDisk } from '../support';
import { openTab, useBrowser } from './browser';

useBrowser();

describe('an outbox that is closing while its storage is slow', () => {
  it.each(['close', 'list', 'clear'])('settles a call of %s()', async (method) => {
    const disk = createDisk();
    const setItem = (key, value) => firstValueFrom(timer(30)).then(() => disk.setItem(key, value));
    const storage = keyValueStorage(Object.create(disk, { setItem: { value: setItem } }));
    const { outbox } = await openTab({ storage });
    const settled = vi.fn();
    outbox.pause();
    void outbox.close();
    await advance(15);
    outbox[method]().then(settled, settled);
    await advance(1000);
    expect(settled).toHaveBeenCalledOnce();
  });
});

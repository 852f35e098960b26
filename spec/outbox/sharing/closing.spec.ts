import { firstValueFrom, timer } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { advance } from '../page';
import { createDisk, storageWith } from '../support';
import { openTab, useBrowser } from './browser';

useBrowser();

describe('an outbox that is closing while its storage is slow', () => {
  it.each(['close', 'list', 'clear'])('settles a call of %s()', async (method) => {
    const disk = createDisk();
    const setItem = (key, value) => firstValueFrom(timer(30)).then(() => disk.setItem(key, value));
    const storage = storageWith(disk, setItem);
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

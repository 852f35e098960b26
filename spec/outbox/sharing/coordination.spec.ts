import { keyValueStorage, memoryStorage } from 'optimistic-epics/outbox';
import { describe, expect, it, vi } from 'vitest';
import { advance, idle } from '../page';
import { stubWindow } from '../storage/localStorage';
import { createDisk, failure, rename, storageWith, titlesSent } from '../support';
import { openTab, useBrowser } from './browser';

useBrowser();

describe('a read that writes have postponed for maxWait', () => {
  /** The reading tab's request is in flight, and the other tab has made a write since. */
  async function withOverdueRead() {
    const [reader, writer] = [await openTab(), await openTab()];
    await writer.write(rename(1, 'first'));
    await advance(1000);
    await reader.write({ type: 'read' });
    await advance(900);
    await writer.write(rename(2, 'second'));
    await writer.succeed('first');
    await advance(1200);
    await writer.succeed('second');
    await writer.write(rename(3, 'third'));
    return { reader, writer };
  }

  it("holds back another tab's new write until its response arrives", async () => {
    const { reader, writer } = await withOverdueRead();
    expect(titlesSent(writer)).toEqual(['first', 'second']);
    await reader.load.calls.at(-1).succeed([{ id: 1, title: 'read' }]);
    await idle();
    expect([reader.titles(), titlesSent(writer).at(-1)]).toEqual([['read'], 'third']);
  });

  it('stops holding back that write when its own tab stops responding', async () => {
    const { reader, writer } = await withOverdueRead();
    reader.sleep();
    await advance(7000);
    expect(titlesSent(writer).at(-1)).toBe('third');
  });
});

it('a tab replies to a ping without a timer, so that it keeps its writes while throttled', async () => {
  const disk = createDisk();
  const tab = await openTab({ storage: keyValueStorage(disk), isOnline: false });
  await tab.write(rename(1, 'a'));
  const { lock } = disk.records().find(({ trigger }) => trigger);
  const received = [];
  const channel = new BroadcastChannel('optimistic-epics:"ann"');
  channel.onmessage = ({ data }) => received.push(data);
  channel.postMessage({ format: 1, signal: 'ping', lock, messages: [] });
  await idle();
  expect(received).toMatchObject([{ signal: 'pong', lock }]);
});

describe('a tab that the browser freezes', () => {
  async function withFrozenTab() {
    const { fire } = stubWindow();
    const frozen = await openTab({ isOnline: false });
    await frozen.write(rename(1, 'a'));
    fire('freeze');
    await idle();
    return { frozen, fire };
  }

  it('hands its waiting write to another tab at once', async () => {
    await withFrozenTab();
    stubWindow();
    expect(titlesSent(await openTab())).toEqual(['a']);
  });

  it.each(['resume', 'focus', 'pageshow'])('sends again after a %s event', async (event) => {
    const { frozen, fire } = await withFrozenTab();
    frozen.online.next(true);
    await idle();
    expect(titlesSent(frozen)).toEqual([]);
    fire(event);
    await idle();
    expect(titlesSent(frozen)).toEqual(['a']);
  });
});

it('a result that storage cannot hold reaches the other tab as the JSON that it contains', async () => {
  const [a, b] = [await openTab(), await openTab()];
  const row = { id: 1 };
  const result = { row, again: row, size: 10n, abort() {} };
  await a.write(rename(1, 'a'));
  await a.succeed('a', Object.assign(result, { self: result }));
  expect(b.ofType('rename/commit').map(({ payload }) => payload)).toEqual([
    { row, again: row, size: '10' },
  ]);
});

describe('tabs that share a key-value store', () => {
  it('find a write whose entry in the change log could not be stored', async () => {
    const disk = createDisk();
    let isLogRefused = false;
    const setItem = (key, value) => {
      if (isLogRefused && key.endsWith(':changes')) throw new Error('The disk is full.');
      disk.setItem(key, value);
    };
    const storage = storageWith(disk, setItem);
    const [a, b] = [await openTab({ storage, isOnline: false }), await openTab({ storage })];
    isLogRefused = true;
    await a.write(rename(1, 'first'));
    isLogRefused = false;
    await a.write(rename(2, 'second'));
    expect(b.status().pending).toBe(2);
  });

  it('keep their pending writes when the user erases the store', async () => {
    const disk = createDisk();
    const options = { storage: keyValueStorage(disk), isOnline: false };
    const [a, b] = [await openTab(options), await openTab(options)];
    await a.write(rename(1, 'a'));
    disk.items.clear();
    await b.wake();
    await a.wake();
    expect([a.titles(), b.titles()]).toEqual([['a'], ['a']]);
  });
});

it('an outbox in memory keeps a pending write for the next one, and forgets a committed write', async () => {
  const storage = memoryStorage();
  const first = await openTab({ storage });
  await first.write(rename(1, 'committed'), rename(2, 'pending'));
  await first.succeed('committed');
  await first.outbox.close();
  const second = await openTab({ storage });
  expect([titlesSent(second), second.problems]).toEqual([['pending'], []]);
});

it("a late refusal in a frozen tab does not replace another tab's commit of that write", async () => {
  const { fire } = stubWindow();
  const frozen = await openTab({ keepFailed: true, renaming: { timeout: 10_000 } });
  await frozen.write(rename(1, 'a'));
  fire('freeze');
  frozen.sleep();
  stubWindow();
  const other = await openTab({ keepFailed: true });
  // The clock moves past the request's timeout, but the frozen tab's timer does not fire.
  vi.setSystemTime(Date.now() + 9000);
  await advance(7000);
  await other.succeed('a');
  await frozen.fail('a', failure(403));
  fire('resume');
  await frozen.wake();
  await other.wake();
  for (const tab of [frozen, other]) expect([tab.titles(), tab.failed()]).toEqual([['a'], []]);
});

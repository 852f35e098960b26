import { backoff } from 'optimistic-epics';
import { describe, expect, it } from 'vitest';
import { START, advance, openPage, useFakeClock } from '../page';
import { failure, rename, titlesSent } from '../support';

useFakeClock();

const attemptsOfBadWrite = (page) => titlesSent(page).filter((title) => title === 'bad').length;

/** Waits for the next attempt of the write 'bad'. */
async function nextAttempt(page) {
  const attempts = attemptsOfBadWrite(page);
  for (let second = 0; second < 30 && attemptsOfBadWrite(page) === attempts; second++) {
    await advance(1000);
  }
}

/** Fails the write 'bad' several times. Another write succeeds before each failure. */
async function failAmongSuccesses(page, times, error = failure(500)) {
  for (let n = 0; n < times; n++) {
    await page.write(rename(2, 'fine'));
    await page.succeed('fine');
    await page.fail('bad', error);
    if (error.status === 401) page.outbox.resume();
    await nextAttempt(page);
  }
}

async function withBadWrite(options) {
  const page = await openPage(options);
  await page.write(rename(1, 'bad'));
  return page;
}

describe('a write that keeps failing while others succeed', () => {
  it.each([
    ['a 500', failure(500)],
    ['a 408', failure(408)],
    ['a network error', new TypeError('Failed to fetch')],
  ])(
    'is reported once as stuck at its fifth failure with %s, and is still retried',
    async (_what, error) => {
      const page = await withBadWrite();
      await failAmongSuccesses(page, 4, error);
      expect(page.problems).toEqual([]);
      await failAmongSuccesses(page, 1, error);
      expect(page.problems).toMatchObject([
        { kind: 'stuck', id: page.request('bad').id, error: { cause: error } },
      ]);
      await failAmongSuccesses(page, 3, error);
      await page.succeed('bad');
      expect([page.kinds(), page.titles(), page.disk.length]).toEqual([['stuck'], ['bad'], 0]);
    },
  );

  it('fails with keepFailed, which lets the correction behind it go', async () => {
    const page = await withBadWrite({ keepFailed: true });
    await page.write(rename(1, 'corrected'));
    await failAmongSuccesses(page, 4);
    expect(page.request('corrected')).toBeUndefined();
    await page.write(rename(2, 'fine'));
    await page.succeed('fine');
    await page.fail('bad', failure(500));
    await page.succeed('corrected');
    expect([page.kinds(), page.titles()]).toEqual([['stuck'], ['corrected']]);
    expect(page.failed()).toMatchObject([
      { trigger: rename(1, 'bad'), reason: 'error', error: { status: 500 } },
    ]);
  });

  it('starts a new count when the user retries it', async () => {
    const page = await withBadWrite({ keepFailed: true });
    await failAmongSuccesses(page, 5);
    await page.outbox.retry();
    await failAmongSuccesses(page, 4);
    expect([page.kinds(), page.failed()]).toEqual([['stuck'], []]);
  });

  it.each([401, 429, 502, 503, 504])('is never stuck if its status is %i', async (status) => {
    const page = await withBadWrite({ keepFailed: true });
    await failAmongSuccesses(page, 8, failure(status));
    expect([page.problems, page.failed(), attemptsOfBadWrite(page)]).toEqual([[], [], 9]);
  });

  it('is never stuck on a 409 that follows a lost response', async () => {
    const page = await withBadWrite();
    await failAmongSuccesses(page, 1, new TypeError('Failed to fetch'));
    await failAmongSuccesses(page, 4, failure(409));
    expect([attemptsOfBadWrite(page), page.problems]).toEqual([6, []]);
  });

  it('keeps its count across a reload, and is not reported again after the next one', async () => {
    const first = await withBadWrite();
    await failAmongSuccesses(first, 3);
    const second = await first.crash();
    await failAmongSuccesses(second, 2);
    const third = await second.crash();
    await failAmongSuccesses(third, 2);
    expect([first.kinds(), second.kinds(), third.kinds()]).toEqual([[], ['stuck'], []]);
  });

  it("follows the operator's own `retry` option instead", async () => {
    const page = await withBadWrite({
      keepFailed: true,
      renaming: { retry: backoff({ count: 7 }) },
    });
    await failAmongSuccesses(page, 7);
    expect([page.problems, page.failed()]).toEqual([[], []]);
    await page.fail('bad', failure(500));
    expect([page.problems, page.failedTitles()]).toEqual([[], ['bad']]);
  });

  it('counts reads as successes, and lets them show a new row from a colleague', async () => {
    const page = await openPage({ api: () => Promise.reject(failure(500)) });
    const rows = [1, 2].map((id) => ({ id, title: `row ${id}` }));
    await page.write(rename(1, 'bad'));
    for (let second = 0; second < 240; second += 5) {
      await page.read(rows);
      await advance(5000);
    }
    expect([page.titles(), page.kinds()]).toEqual([['bad', 'row 2'], ['stuck']]);
  });
});

it('a write is never stuck during an outage, and one success counts for only one failure', async () => {
  const page = await withBadWrite({ keepFailed: true });
  await failAmongSuccesses(page, 1);
  for (let n = 0; n < 20; n++) {
    await page.fail('bad', failure(500));
    await nextAttempt(page);
  }
  expect([page.problems, page.failed(), attemptsOfBadWrite(page)]).toEqual([[], [], 22]);
});

it('list() gives the attempts and the last error once an attempt has failed, also after a reload', async () => {
  const page = await withBadWrite();
  const { id, trigger } = page.request();
  const entry = { id, operator: 'rename', trigger, time: START, sent: true };
  expect(await page.outbox.list()).toStrictEqual([entry]);
  await page.fail('bad', failure(500));
  await nextAttempt(page);
  await page.fail('bad', failure(503));
  const expected = [
    { ...entry, attempts: 2, error: { name: 'Error', message: 'no', status: 503 } },
  ];
  expect(await page.outbox.list()).toEqual(expected);
  expect(await (await page.crash({ isOnline: false })).outbox.list()).toEqual(expected);
});

import { expect } from 'vitest';
import { RETRY_AFTER_SECONDS } from '../../examples/playground/protocol';
import { rowsOf, test } from './playground';
import { eventually } from './Tab';

test('changes made offline show at once, and are sent in order later', async ({
  tab,
  database,
}) => {
  await tab.press('Offline');
  await tab.add('Eggs');
  await tab.tick(2);
  await tab.title(2).fill('Six eggs');
  database.edit('other', 2, { title: 'Rye' });
  await eventually(() => tab.panel('Server')).toEqual(['#1 Milk', '#2 Rye']);
  expect(await tab.rows()).toEqual(['[ ] Milk', '[ ] Bread', '[x] Six eggs (saving)']);
  await eventually(tab.outcomes).toEqual(['offline', 'needs the id of', 'needs the id of']);
  expect(tab.sent).toEqual([]);

  await tab.press('Offline');
  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Rye', '[x] Six eggs']);
  expect(tab.sent).toEqual([
    'POST /api/todos {"title":"Eggs"}',
    'PATCH /api/todos/3 {"done":true}',
    'PATCH /api/todos/3 {"title":"Six eggs"}',
  ]);
});

test('a create whose response is lost is sent again, and applied once', async ({
  tab,
  database,
}) => {
  tab.holdWrites();
  await tab.add('Eggs');
  const first = await tab.nextWrite();
  await first.apply();
  await first.loseResponse();
  await (await tab.nextWrite()).respond();

  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Bread', '[ ] Eggs']);
  expect(rowsOf(database)).toEqual(['[ ] Milk', '[ ] Bread', '[ ] Eggs']);
  await tab.expectNetworkErrors('ERR_FAILED');
});

test('the failure rate causes a 503, and the write is retried', async ({ tab }) => {
  tab.holdWrites();
  await tab.page.getByLabel('Failure rate').fill('100');
  await tab.tick(0);
  const first = await tab.nextWrite();
  await tab.page.getByLabel('Failure rate').fill('0');
  await first.respond();
  const second = await tab.nextWrite();
  await eventually(tab.outcomes).toEqual(['sent, attempt 2']);

  await second.respond();
  await eventually(tab.rows).toEqual(['[x] Milk', '[ ] Bread']);
  await tab.expectNetworkErrors('503');
});

test('after a 429, the inspector shows other writes as rate limited until Retry-After', async ({
  tab,
  database,
}) => {
  await tab.stopClock();
  await tab.press('Rate-limit next write');
  await tab.tick(0);
  await tab.expectNetworkErrors('429');
  await eventually(tab.drawnOutcomes).toEqual([expect.stringMatching(/^attempt 2 in [2-5] s$/)]);
  await tab.tick(1);
  await eventually(tab.drawnOutcomes).toEqual([
    expect.stringMatching(/^attempt 2 in/),
    expect.stringMatching(/^rate limited, goes in/),
  ]);
  expect(tab.sent).toHaveLength(1);

  await tab.page.clock.runFor(RETRY_AFTER_SECONDS * 1000);
  await eventually(tab.drawnOutcomes).toEqual(['committed', 'committed']);
  expect(rowsOf(database)).toEqual(['[x] Milk', '[x] Bread']);
});

test('after a 401, the inspector shows every write as paused until the user logs in', async ({
  tab,
  database,
}) => {
  await tab.press('Expire the session');
  await tab.tick(0);
  await tab.page.getByText('Your session has expired').waitFor();
  await tab.tick(1);
  await eventually(tab.outcomes).toEqual(['paused', 'paused']);
  expect(tab.sent).toHaveLength(1);

  await tab.press('Log in');
  await eventually(tab.rows).toEqual(['[x] Milk', '[x] Bread']);
  expect(rowsOf(database)).toEqual(['[x] Milk', '[x] Bread']);
  expect(await tab.page.getByRole('alert').count()).toBe(0);
  expect(await tab.focused()).toBe('To-dos');
  await tab.expectNetworkErrors('401');
});

test('after a second 401, the inspector shows that writes wait for a backoff', async ({
  tab,
  database,
}) => {
  // The backoff is under a second. With a fixed date it lasts until the test moves the date on.
  const now = Date.now();
  await tab.page.clock.setFixedTime(now);
  await tab.reload();
  await tab.press('Expire the session');
  await tab.tick(0);
  await tab.page.getByText('Your session has expired').waitFor();
  await tab.press('Expire the session');
  await tab.press('Log in');
  await tab.expectNetworkErrors('401', '401');
  await tab.page.getByText('Your session has expired').waitFor();
  await tab.tick(1);
  await eventually(tab.outcomes).toEqual(['paused', 'paused']);

  await tab.press('Log in');
  await eventually(tab.outcomes).toEqual(['attempt 3 in 1 s', 'attempt 1 in 1 s']);
  expect(tab.sent).toHaveLength(2);

  await tab.page.clock.setFixedTime(now + 1000);
  await eventually(tab.outcomes).toEqual(['committed', 'committed']);
  expect(rowsOf(database)).toEqual(['[x] Milk', '[x] Bread']);
});

test('a pending edit stays on top of a newly loaded list', async ({ tab, database }) => {
  await tab.press('Hold');
  await tab.title(0).press('Home');
  await tab.page.keyboard.type('Oat');
  database.edit('other', 1, { title: 'Soy milk', done: true });
  await eventually(tab.rows).toEqual(['[x] OatMilk (saving)', '[ ] Bread']);
  expect(await tab.panel('Confirmed')).toEqual(['#1 Soy milk', '#2 Bread']);

  await tab.page.keyboard.type(' ');
  await tab.press('Hold');
  await tab.press('Keep mine');
  await eventually(tab.rows).toEqual(['[x] Oat Milk', '[ ] Bread']);
});

test('a new row shows once while the response to its create is delayed', async ({ tab }) => {
  tab.holdWrites();
  await tab.add('Eggs');
  const create = await tab.nextWrite();
  await create.apply();
  await eventually(() => tab.panel('Server')).toContain('#3 Eggs');
  expect(await tab.rows()).toEqual(['[ ] Milk', '[ ] Bread', '[ ] Eggs (saving)']);

  await create.respond();
  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Bread', '[ ] Eggs']);
});

test('a read that overlaps a write is dropped and repeated', async ({ tab, database }) => {
  tab.holdReads();
  database.edit('other', 2, { title: 'Rye' });
  const stale = await tab.nextRead();
  await stale.apply();
  await tab.tick(0);
  await eventually(tab.outcomes).toEqual(['committed']);

  await stale.respond();
  const fresh = await tab.nextRead();
  expect(await tab.rows()).toEqual(['[x] Milk', '[ ] Bread']);
  await fresh.respond();
  await eventually(tab.rows).toEqual(['[x] Milk', '[ ] Rye']);
});

test('the controls for another user’s change add and tick a row', async ({ tab }) => {
  await tab.press('Add a row');
  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Bread', '[ ] Feed the cat']);
  await tab.press('Tick');
  await eventually(tab.rows).toEqual(['[x] Milk', '[ ] Bread', '[ ] Feed the cat']);
  expect(await tab.outcomes()).toEqual([]);
});

test('two visitors with clashing edits converge on the server', async ({ openTab, database }) => {
  const [left, right] = [await openTab(), await openTab()];
  await left.press('Offline');
  await left.title(0).fill('Left milk');
  await left.tick(1);
  await left.add('Left eggs');
  await right.title(0).fill('Right milk');
  await right.add('Right jam');
  await eventually(right.rows).toEqual(['[ ] Right milk', '[ ] Bread', '[ ] Right jam']);

  await left.press('Offline');
  await left.press('Keep mine');
  const merged = ['[ ] Left milk', '[x] Bread', '[ ] Right jam', '[ ] Left eggs'];
  for (const tab of [left, right]) {
    await eventually(tab.rows).toEqual(merged);
    await tab.page.getByText('All agree').waitFor();
  }
  expect(rowsOf(database)).toEqual(merged);
});

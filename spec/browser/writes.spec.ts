import { expect } from 'vitest';
import { UNDO_WINDOW_MS } from '../../examples/playground/app/epics';
import { rowsOf, test } from './playground';
import { eventually } from './Tab';

test('a change shows as saving until the response confirms it', async ({ tab }) => {
  tab.holdWrites();
  tab.holdReads();
  await tab.title(0).fill('Oat milk');
  const write = await tab.nextWrite();

  expect(await tab.rows()).toEqual(['[ ] Oat milk (saving)', '[ ] Bread']);
  expect(await tab.row(0).innerText()).toContain('Saving');
  expect(await tab.panel('Screen')).toEqual(['#1 Oat milk', '#2 Bread']);
  expect(await tab.panel('Confirmed')).toEqual(['#1 Milk', '#2 Bread']);
  await eventually(tab.outcomes).toEqual(['sent']);

  await write.respond();
  await eventually(tab.rows).toEqual(['[ ] Oat milk', '[ ] Bread']);
  expect(await tab.panel('Confirmed')).toEqual(['#1 Oat milk', '#2 Bread']);
  await eventually(tab.outcomes).toEqual(['committed']);
});

test('a refused change rolls back, and a later one stays', async ({ tab }) => {
  tab.holdWrites();
  await tab.press('Refuse next write');
  await tab.tick(0);
  const refused = await tab.nextWrite();
  await tab.tick(1);
  const accepted = await tab.nextWrite();
  expect(await tab.rows()).toEqual(['[x] Milk (saving)', '[x] Bread (saving)']);

  await refused.respond();
  await eventually(tab.rows).toEqual(['[ ] Milk', '[x] Bread (saving)']);
  await eventually(tab.outcomes).toEqual(['reverted: error 409', 'sent']);
  expect(await tab.page.getByRole('alert').innerText()).toContain('409');

  await accepted.respond();
  await eventually(tab.rows).toEqual(['[ ] Milk', '[x] Bread']);
  await tab.expectNetworkErrors('409');
});

test('the response to a tick does not hide a later untick', async ({ tab }) => {
  tab.holdWrites();
  tab.holdReads();
  await tab.tick(0);
  await tab.tick(0);
  await (await tab.nextWrite()).respond();

  await eventually(tab.outcomes).toEqual(['committed', 'sent']);
  expect(await tab.rows()).toEqual(['[ ] Milk (saving)', '[ ] Bread']);
});

test('autosave supersedes waiting keystrokes, and keeps the caret', async ({ tab, database }) => {
  tab.holdWrites();
  await tab.title(0).press('Home');
  await tab.page.keyboard.type('O');
  const first = await tab.nextWrite();
  await tab.page.keyboard.type('at ');
  expect(await tab.rows()).toEqual(['[ ] Oat Milk (saving)', '[ ] Bread']);
  await eventually(tab.outcomes).toEqual([
    'sent',
    'reverted: superseded',
    'reverted: superseded',
    'behind #1',
  ]);

  tab.holdWrites(false);
  await first.respond();
  await eventually(tab.rows).toEqual(['[ ] Oat Milk', '[ ] Bread']);
  expect(rowsOf(database)).toEqual(['[ ] Oat Milk', '[ ] Bread']);
  expect(tab.sent).toEqual([
    'PATCH /api/todos/1 {"title":"OMilk"}',
    'PATCH /api/todos/1 {"title":"Oat Milk"}',
  ]);
});

test.for([
  ['switch', 'Milk12', ['reverted: superseded', 'sent']],
  ['concat', 'Milk12', ['sent', 'behind #1']],
  ['exhaust', 'Milk1', ['sent']],
])(
  'the concurrency control switches autosave to %s',
  async ([policy, title, outcomes], { tab }) => {
    tab.holdWrites();
    await tab.choose(policy);
    await tab.title(0).press('End');
    await tab.page.keyboard.type('1');
    await tab.nextWrite();
    await tab.page.keyboard.type('2');

    await eventually(tab.outcomes).toEqual(outcomes);
    expect(await tab.title(0).inputValue()).toBe(title);
  },
);

test('changing the policy restarts the pending rename', async ({ tab }) => {
  tab.holdWrites();
  await tab.title(0).fill('Oat milk');
  await tab.tick(1);
  await eventually(tab.outcomes).toEqual(['sent', 'sent']);
  await tab.choose('concat');

  await eventually(tab.outcomes).toEqual(['reverted: cancelled', 'sent', 'sent, attempt 2']);
  expect(await tab.rows()).toEqual(['[ ] Oat milk (saving)', '[x] Bread (saving)']);
});

test('a delete is sent when its undo window closes, and never if undone', async ({
  tab,
  database,
}) => {
  await tab.stopClock();
  await tab.press('Delete Milk');
  await tab.page.clock.runFor(UNDO_WINDOW_MS - 1);
  expect(await tab.rows()).toEqual(['[ ] Bread']);
  await tab.press('Undo');
  expect(await tab.rows()).toEqual(['[ ] Milk', '[ ] Bread']);

  // The first window's timer must not close the second.
  await tab.press('Delete Milk');
  await tab.page.clock.runFor(UNDO_WINDOW_MS - 1);
  await eventually(tab.outcomes).toEqual(['reverted: cancelled', 'delayed, goes in 1 s']);
  expect(await tab.page.getByRole('button', { name: 'Undo' }).count()).toBe(1);
  await tab.page.clock.runFor(1);
  await eventually(() => tab.panel('Confirmed')).toEqual(['#2 Bread']);
  expect(rowsOf(database)).toEqual(['[ ] Bread']);
  expect(tab.sent).toEqual(['DELETE /api/todos/1']);
  expect(await tab.page.getByRole('button', { name: 'Undo' }).count()).toBe(0);
});

test('complete all is one request, which fails or succeeds as a whole', async ({ tab }) => {
  tab.holdWrites();
  tab.holdReads();
  await tab.press('Refuse next write');
  await tab.press('Complete all');
  expect(await tab.rows()).toEqual(['[x] Milk (saving)', '[x] Bread (saving)']);
  await (await tab.nextWrite()).respond();
  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Bread']);

  await tab.press('Complete all');
  await (await tab.nextWrite()).respond();
  await eventually(tab.rows).toEqual(['[x] Milk', '[x] Bread']);
  await eventually(tab.outcomes).toEqual(['reverted: error 409', 'committed']);
  expect(tab.sent).toEqual(Array(2).fill('POST /api/todos/complete {"ids":[1,2]}'));
  await tab.expectNetworkErrors('409');
});

test('complete all is sent in order with the other writes to its rows', async ({
  tab,
  database,
}) => {
  tab.holdWrites();
  await tab.title(0).fill('Oat milk');
  const rename = await tab.nextWrite();
  await tab.press('Complete all');
  await tab.tick(1);
  await eventually(tab.outcomes).toEqual(['sent', 'behind #1', 'behind #2']);

  tab.holdWrites(false);
  await rename.respond();
  await eventually(tab.rows).toEqual(['[x] Oat milk', '[ ] Bread']);
  expect(rowsOf(database)).toEqual(await tab.rows());
});

test('the inspector delays a write, and shows a countdown', async ({ tab }) => {
  await tab.stopClock();
  await tab.page.getByLabel('Slow requests').selectOption('Slow by 10 s');
  await tab.tick(0);
  await eventually(tab.drawnOutcomes).toEqual(['slowed, due in 10 s']);
  await tab.page.clock.runFor(5000);
  expect([await tab.outcomes(), tab.sent]).toEqual([['slowed, due in 5 s'], []]);

  await tab.page.clock.runFor(5000);
  await eventually(tab.rows).toEqual(['[x] Milk', '[ ] Bread']);
});

test('a write that the inspector fails is not sent after a reload', async ({ tab, database }) => {
  await tab.press('Fail next');
  await tab.tick(0);
  await eventually(tab.outcomes).toEqual(['reverted: error']);
  expect(await tab.page.getByRole('alert').innerText()).toContain('Failed by the inspector');

  await tab.reload();
  await tab.tick(1);
  await eventually(tab.outcomes).toEqual(['committed']);
  expect(rowsOf(database)).toEqual(['[ ] Milk', '[x] Bread']);
});

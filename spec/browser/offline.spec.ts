import { expect } from 'vitest';
import { rowsOf, test } from './playground';
import { eventually } from './Tab';

const isOffline = (tab) =>
  tab.page.getByRole('button', { name: 'Offline', exact: true }).getAttribute('aria-pressed');

test('a visitor goes offline, edits, reloads, opens a second tab, and comes back online', async ({
  tab: first,
  openTab,
  database,
}) => {
  await first.press('Offline');
  await first.title(0).fill('Oat milk');
  await first.add('Eggs');
  await first.tick(2);
  database.edit('other', 2, { title: 'Rye' });
  await eventually(first.outcomes).toEqual(['offline', 'offline', 'needs the id of']);

  // The page shows the saved list and the stored writes, but not the other user's later change.
  const waiting = ['[ ] Oat milk (saving)', '[ ] Bread', '[x] Eggs (saving)'];
  await first.reload();
  await eventually(first.rows).toEqual(waiting);
  const second = await openTab({ beside: first });
  await eventually(second.rows).toEqual(waiting);
  expect(await second.panel('Confirmed')).toEqual(['#1 Milk', '#2 Bread']);
  expect([await isOffline(first), await isOffline(second)]).toEqual(['true', 'true']);

  await second.title(2).fill('Six eggs');
  await eventually(first.rows).toContain('[x] Six eggs (saving)');
  expect([...first.sent, ...second.sent]).toEqual([]);

  await second.press('Offline');
  const merged = ['[ ] Oat milk', '[ ] Rye', '[x] Six eggs'];
  for (const tab of [first, second]) {
    await eventually(tab.rows).toEqual(merged);
    await tab.page.getByText('All agree').waitFor();
    await eventually(tab.outcomes).toEqual(Array(4).fill('committed'));
  }
  expect(rowsOf(database)).toEqual(merged);
  expect([...first.sent, ...second.sent].sort()).toEqual([
    'PATCH /api/todos/1 {"title":"Oat milk"}',
    'PATCH /api/todos/3 {"done":true}',
    'PATCH /api/todos/3 {"title":"Six eggs"}',
    'POST /api/todos {"title":"Eggs"}',
  ]);
});

test('a committed create shows once after an offline reload', async ({ tab }) => {
  tab.holdReads();
  await tab.add('Eggs');
  await eventually(tab.outcomes).toEqual(['committed']);
  await tab.press('Offline');
  await tab.tick(2);
  await eventually(tab.outcomes).toEqual(['committed', 'offline']);
  await tab.reload();

  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Bread', '[x] Eggs (saving)']);
  expect(await tab.panel('Confirmed')).toEqual(['#1 Milk', '#2 Bread', '#3 Eggs']);
  expect(await tab.page.evaluate(() => Object.keys(localStorage))).toEqual(['lab']);
});

test('a create that a reload interrupts is sent again, and applied once', async ({
  tab,
  database,
}) => {
  tab.holdWrites();
  await tab.add('Eggs');
  await (await tab.nextWrite()).apply();
  await tab.reload();
  const again = await tab.nextWrite();
  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Bread', '[ ] Eggs (saving)']);

  await again.respond();
  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Bread', '[ ] Eggs']);
  expect(rowsOf(database)).toEqual(await tab.rows());
});

test('the inspector shows the progress of another tab’s write', async ({ tab: first, openTab }) => {
  first.holdWrites();
  await first.press('Hold');
  await first.tick(0);
  await eventually(first.outcomes).toEqual(['held']);
  const second = await openTab({ beside: first });
  await eventually(second.outcomes).toEqual(['another tab has it']);

  await first.press('Hold');
  await eventually(second.outcomes).toEqual(['sent elsewhere']);
  await (await first.nextWrite()).respond();
  await eventually(second.outcomes).toEqual(['committed']);
  expect(second.sent).toEqual([]);
});

import { expect } from 'vitest';
import { UNDO_WINDOW_MS } from '../../examples/playground/app/epics';
import { rowsOf, test } from './playground';
import { eventually } from './Tab';

test('a new row keeps its focus and caret when its real id arrives', async ({ tab, database }) => {
  tab.holdWrites();
  await tab.add('Eggs');
  const create = await tab.nextWrite();
  tab.holdWrites(false);
  await tab.title(2).press('Home');
  await tab.page.keyboard.type('Si');
  expect(await tab.panel('Screen')).toEqual(['#1 Milk', '#2 Bread', 'tmp SiEggs']);

  await create.respond();
  await eventually(() => tab.panel('Screen')).toEqual(['#1 Milk', '#2 Bread', '#3 SiEggs']);
  await tab.page.keyboard.type('x ');

  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Bread', '[ ] Six Eggs']);
  expect(rowsOf(database)).toEqual(await tab.rows());
  expect(tab.sent.at(-1)).toBe('PATCH /api/todos/3 {"title":"Six Eggs"}');
});

test('a refused create reverts the edits to its row without sending them', async ({ tab }) => {
  tab.holdWrites();
  await tab.press('Refuse next write');
  await tab.add('Eggs');
  await tab.tick(2);
  await tab.press('Delete Eggs');
  await (await tab.nextWrite()).respond();

  await eventually(tab.outcomes).toEqual([
    'reverted: error 409',
    'reverted: dependency',
    'reverted: dependency',
  ]);
  expect(await tab.rows()).toEqual(['[ ] Milk', '[ ] Bread']);
  expect(await tab.page.getByRole('button', { name: 'Undo' }).count()).toBe(0);
  expect(tab.sent).toEqual(['POST /api/todos {"title":"Eggs"}']);
  await tab.expectNetworkErrors('409');
});

test('an undo window that opens before the id swap works after it', async ({ tab, database }) => {
  await tab.stopClock();
  tab.holdWrites();
  await tab.add('Eggs');
  await tab.add('Jam');
  const creates = [await tab.nextWrite(), await tab.nextWrite()];
  tab.holdWrites(false);
  await tab.press('Delete Eggs');
  await tab.press('Delete Jam');
  for (const create of creates) await create.respond();
  await eventually(() => tab.panel('Confirmed')).toContain('#4 Jam');

  await tab.page.getByRole('button', { name: 'Undo' }).first().click();
  await tab.page.clock.runFor(UNDO_WINDOW_MS);
  await eventually(() => rowsOf(database)).toEqual(['[ ] Milk', '[ ] Bread', '[ ] Eggs']);
  expect(await tab.rows()).toEqual(rowsOf(database));
});

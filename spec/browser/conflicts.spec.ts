import { expect } from 'vitest';
import { rowsOf, test } from './playground';
import { eventually } from './Tab';

const CONFLICT = 'Rename “Milk” to “Oat milk” Meanwhile, the title was changed to “Feed the cat”.';

async function renameOfflineWhileOtherUser(tab, change) {
  await tab.press('Offline');
  await tab.title(0).fill('Oat milk');
  await tab.changeAsOtherUser(change);
  await tab.press('Offline');
}

test('a rename is merged with another user’s tick of the same row', async ({ tab, database }) => {
  await tab.press('Offline');
  await tab.title(1).fill('Rye');
  await tab.select('Row to change', '#2 Bread');
  await tab.changeAsOtherUser('Tick');
  await tab.press('Offline');

  await eventually(tab.rows).toEqual(['[ ] Milk', '[x] Rye']);
  expect(rowsOf(database)).toEqual(['[ ] Milk', '[x] Rye']);
  expect(await tab.failed()).toEqual([]);
});

test.for([
  ['Keep mine', 'Oat milk'],
  ['Keep theirs', 'Feed the cat'],
])('after two renames of one row, %s leaves %s', async ([choice, title], { tab, database }) => {
  await renameOfflineWhileOtherUser(tab, 'Rename');
  await eventually(tab.failed).toEqual([CONFLICT]);
  await eventually(tab.rows).toEqual(['[ ] Feed the cat', '[ ] Bread']);
  expect(rowsOf(database)).toEqual(['[ ] Feed the cat', '[ ] Bread']);
  await tab.reload();
  await eventually(tab.failed).toEqual([CONFLICT]);

  await tab.press(choice);
  await eventually(tab.failed).toEqual([]);
  await eventually(tab.rows).toEqual([`[ ] ${title}`, '[ ] Bread']);
  expect(rowsOf(database)).toEqual(await tab.rows());
});

test('Edit resolves a conflict with a third title', async ({ tab, database }) => {
  await renameOfflineWhileOtherUser(tab, 'Rename');
  await tab.press('Edit');
  await tab.page.getByLabel('Corrected title').fill('Oat milk for the cat');
  await tab.press('Save');

  await eventually(tab.rows).toEqual(['[ ] Oat milk for the cat', '[ ] Bread']);
  expect(rowsOf(database)).toEqual(await tab.rows());
});

test('the user is asked again if the title changes before they choose', async ({
  tab,
  database,
}) => {
  await renameOfflineWhileOtherUser(tab, 'Rename');
  await eventually(tab.failed).toEqual([CONFLICT]);
  database.edit('other', 1, { title: 'Soy milk' });
  await tab.press('Keep mine');

  await eventually(tab.failed).toEqual([expect.stringContaining('changed to “Soy milk”')]);
  expect(rowsOf(database)).toEqual(['[ ] Soy milk', '[ ] Bread']);
});

test('a change between the read and the write gets a 412, and is then merged', async ({
  tab,
  database,
}) => {
  tab.holdWrites();
  await tab.title(0).fill('Oat milk');
  const stale = await tab.nextWrite();
  tab.holdWrites(false);
  database.edit('other', 1, { done: true });
  await stale.respond();

  await eventually(tab.rows).toEqual(['[x] Oat milk', '[ ] Bread']);
  expect(rowsOf(database)).toEqual(await tab.rows());
  await tab.expectNetworkErrors('412');
});

test('a rename whose response is lost commits without a second write', async ({ tab }) => {
  tab.holdWrites();
  await tab.title(0).fill('Oat milk');
  const write = await tab.nextWrite();
  await write.apply();
  await write.loseResponse();

  await eventually(tab.outcomes).toEqual(['committed']);
  expect(tab.sent).toHaveLength(1);
  await tab.expectNetworkErrors('ERR_FAILED');
});

test('typing that continues after an offline reload is not a conflict', async ({
  tab,
  database,
}) => {
  await tab.press('Offline');
  await tab.title(0).fill('Oat');
  await eventually(tab.outcomes).toEqual(['offline']);
  await tab.reload();
  await eventually(tab.rows).toContain('[ ] Oat (saving)');
  await tab.title(0).fill('Oat milk');
  await tab.press('Offline');

  await eventually(tab.rows).toEqual(['[ ] Oat milk', '[ ] Bread']);
  expect(rowsOf(database)).toEqual(await tab.rows());
});

test('only the last of several conflicting keystrokes is listed', async ({ tab, database }) => {
  await tab.choose('concat');
  await tab.press('Offline');
  await tab.title(0).press('End');
  await tab.page.keyboard.type('123');
  database.edit('other', 1, { title: 'Soy' });
  await tab.press('Offline');

  await eventually(tab.failed).toEqual([
    'Rename “Milk” to “Milk123” Meanwhile, the title was changed to “Soy”.',
  ]);
  expect(tab.sent).toEqual([]);
});

test('a rename of a row that another user deleted is kept in the failed list', async ({ tab }) => {
  await renameOfflineWhileOtherUser(tab, 'Delete');

  await eventually(tab.failed).toEqual(['Rename “Milk” to “Oat milk” There is no to-do 1. (404)']);
  await eventually(tab.rows).toEqual(['[ ] Bread']);
  await tab.expectNetworkErrors('404');
});

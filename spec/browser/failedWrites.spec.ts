import { expect } from 'vitest';
import { UNDO_WINDOW_MS } from '../../examples/playground/app/epics';
import { rowsOf, test } from './playground';
import { eventually } from './Tab';

const ROW_REFUSED = 'The server refuses every write to this row. (422)';
const REFUSED = 'The server refused this write. (409)';

test('a write to the failing row stays in the failed list until Retry succeeds', async ({
  tab,
  database,
}) => {
  await tab.select('Row that fails', '#1 Milk');
  await tab.tick(0);
  await tab.tick(1);
  await eventually(tab.failed).toEqual([`Tick “Milk” ${ROW_REFUSED}`]);
  await eventually(tab.rows).toEqual(['[ ] Milk', '[x] Bread']);

  await tab.press('Retry');
  await tab.expectNetworkErrors('422', '422');
  await eventually(tab.failed).toEqual([`Tick “Milk” ${ROW_REFUSED}`]);

  await tab.select('Row that fails', 'No row');
  await tab.press('Retry');
  await eventually(tab.rows).toEqual(['[x] Milk', '[x] Bread']);
  expect(rowsOf(database)).toEqual(['[x] Milk', '[x] Bread']);
  expect(await tab.failed()).toEqual([]);
});

test('a failed write survives a reload, and Discard removes it from every tab', async ({
  tab: first,
  openTab,
  database,
}) => {
  await first.select('Row that fails', '#2 Bread');
  await first.press('Complete all');
  const failed = [`Complete all ${ROW_REFUSED}`];
  await eventually(first.failed).toEqual(failed);
  const second = await openTab({ beside: first });
  await eventually(second.failed).toEqual(failed);
  await first.expectNetworkErrors('422');
  await first.reload();
  await eventually(first.failed).toEqual(failed);

  await second.press('Discard');
  for (const tab of [first, second]) await eventually(tab.failed).toEqual([]);
  expect(rowsOf(database)).toEqual(['[ ] Milk', '[ ] Bread']);
  expect([...first.sent, ...second.sent]).toHaveLength(1);
});

async function refuseCreateWithTick(tab) {
  await tab.press('Offline');
  await tab.press('Refuse next write');
  await tab.add('Egs');
  await tab.tick(2);
  await tab.press('Offline');
  await eventually(tab.failed).toEqual([
    `Add “Egs” ${REFUSED}`,
    'Tick “Egs” Its row was not added. Retrying the add retries this too.',
  ]);
  await tab.expectNetworkErrors('409');
}

test('Edit corrects a refused create, and its dependent write is saved too', async ({
  tab,
  database,
}) => {
  await refuseCreateWithTick(tab);
  await tab.press('Edit');
  await tab.page.getByLabel('Corrected title').fill('Eggs');
  await tab.press('Save');

  await eventually(tab.rows).toEqual(['[ ] Milk', '[ ] Bread', '[x] Eggs']);
  expect(rowsOf(database)).toEqual(await tab.rows());
  expect(await tab.failed()).toEqual([]);
});

test('discarding a refused create also discards its dependent write', async ({ tab }) => {
  await refuseCreateWithTick(tab);
  await tab.resolve('Add “Egs”', 'Discard');

  await eventually(tab.failed).toEqual([]);
  expect(tab.sent).toEqual(['POST /api/todos {"title":"Egs"}']);
});

test('a refused keystroke leaves the failed list when a later one is saved', async ({ tab }) => {
  tab.holdWrites();
  await tab.press('Refuse next write');
  await tab.title(0).press('End');
  await tab.page.keyboard.type('1');
  const refused = await tab.nextWrite();
  await tab.page.keyboard.type('2');
  await refused.respond();
  await eventually(tab.failed).toEqual([`Rename “Milk” to “Milk1” ${REFUSED}`]);

  await (await tab.nextWrite()).respond();
  await eventually(tab.failed).toEqual([]);
  await eventually(tab.rows).toEqual(['[ ] Milk12', '[ ] Bread']);
  await tab.expectNetworkErrors('409');
});

test('a write that keeps getting a 500 while others succeed moves to the failed list', async ({
  tab,
}) => {
  await tab.select('Row that fails', '#1 Milk');
  await tab.select('Status of the failure', '500, a server error');
  tab.holdWrites();
  await tab.tick(0);
  for (let failures = 0; failures < 5; failures++) {
    const attempt = await tab.nextWrite();
    await tab.tick(1);
    await (await tab.nextWrite()).respond();
    await eventually(tab.rows).toEqual(['[x] Milk (saving)', expect.stringMatching(/Bread$/)]);
    await attempt.respond();
  }

  await eventually(tab.failed).toEqual([
    'Tick “Milk” The server fails on every write to this row. (500)',
  ]);
  await eventually(tab.rows).toEqual(['[ ] Milk', '[x] Bread']);
  const [stuck] = tab.consoleProblems.filter((text) => text.includes('(stuck)'));
  expect(stuck).toContain('keeps failing');
  tab.consoleProblems.splice(tab.consoleProblems.indexOf(stuck), 1);
  await tab.expectNetworkErrors(...Array(5).fill('500'));
});

test('a delete that gets a 404 commits', async ({ tab, database }) => {
  await tab.stopClock();
  await tab.press('Delete Milk');
  database.remove('other', 1);
  await tab.page.clock.runFor(UNDO_WINDOW_MS);
  await tab.expectNetworkErrors('404');

  await eventually(tab.drawnOutcomes).toEqual(['committed']);
  expect(await tab.failed()).toEqual([]);
  expect(await tab.rows()).toEqual(['[ ] Bread']);
});

import { expect } from 'vitest';
import { MAX_TITLE } from '../../examples/playground/protocol';
import { test } from './playground';
import { eventually } from './Tab';

test('markup in a title stays text, everywhere that it shows', async ({ tab }) => {
  const markup = '<img src=x onerror=alert(1)><u>"bold"</u>';
  await tab.stopClock();
  await tab.add(markup);
  await eventually(tab.rows).toContain(`[ ] ${markup}`);
  for (const name of ['Screen', 'Confirmed', 'Server']) {
    await eventually(() => tab.panel(name)).toContain(`#3 ${markup}`);
  }
  await tab.press(`Delete ${markup}`);

  expect(await tab.page.getByRole('status').innerText()).toContain(markup);
  await tab.page.clock.runFor(100);
  const timeline = tab.page.getByRole('list', { name: 'Transactions' });
  expect(await timeline.innerText()).toContain(JSON.stringify(markup));
  expect(await tab.page.locator('img, u').count()).toBe(0);
});

test('markup stays text in a conflict, in its form and in the lists of rows', async ({
  tab,
  database,
}) => {
  const [mine, theirs] = ['"><img src=x onerror=alert(1)>', '</option><u>theirs</u>'];
  await tab.press('Offline');
  await tab.title(0).fill(mine);
  database.edit('other', 1, { title: theirs });
  await tab.press('Offline');
  await tab.press('Edit');

  expect(await tab.failed()).toEqual([
    `Rename “Milk” to “${mine}” Meanwhile, the title was changed to “${theirs}”.`,
  ]);
  expect(await tab.page.getByLabel('Corrected title').inputValue()).toBe(mine);
  await eventually(() => tab.page.getByLabel('Row to change').innerText()).toContain(theirs);
  expect(await tab.page.locator('img, u').count()).toBe(0);
});

test('the failed list works by keyboard alone, and never loses the focus', async ({ tab }) => {
  const { keyboard } = tab.page;
  const press = async (...keys) => {
    for (const key of keys) await keyboard.press(key);
  };
  const focusedList = () => tab.page.locator('ul:focus').ariaSnapshot();
  await tab.page.getByLabel('Row that fails').press('ArrowDown');
  await tab.title(0).fill('Oat');
  await tab.row(0).getByRole('checkbox').press('Space');
  await eventually(tab.failed).toHaveLength(2);
  await tab.page.getByLabel('Row that fails').press('ArrowUp');

  await tab.page.getByRole('button', { name: 'Delete Bread' }).focus();
  await press('Tab', 'Tab', 'Enter');
  await eventually(tab.focused).toBe('Corrected title');
  await press('Escape');
  await eventually(tab.focused).toBe('Edit');
  await press('Enter', 'End', 's', 'Enter');
  await eventually(focusedList).toContain('list "Not saved"');

  await press('Tab', 'Enter');
  await eventually(tab.focused).toBe('To-dos');
  await eventually(tab.rows).toEqual(['[x] Oats', '[ ] Bread']);
  await tab.expectNetworkErrors('422', '422');
});

test('the app works by keyboard alone, and never loses the focus', async ({ tab }) => {
  const press = async (...keys) => {
    for (const key of keys) await tab.page.keyboard.press(key);
  };
  await tab.stopClock();
  await tab.page.getByLabel('New to-do').focus();
  await press('J', 'a', 'm', 'Enter', 'Tab', 'Tab', 'Space', 'Tab', 'End', '!', 'Tab');
  await eventually(tab.rows).toEqual(['[x] Milk!', '[ ] Bread', '[ ] Jam']);

  await press('Enter');
  expect(await tab.rows()).toEqual(['[ ] Bread', '[ ] Jam']);
  expect(await tab.focused()).toBe('Undo');
  await press('Enter');
  await eventually(tab.focused).toBe('To-dos');

  await press('Shift+Tab', 'Shift+Tab', 'Shift+Tab', 'Enter');
  await eventually(tab.rows).toEqual(['[x] Milk!', '[x] Bread', '[x] Jam']);
  expect(await tab.focused()).toBe('Complete all');
});

test('the inspector closes by keyboard, and is up to date when it reopens', async ({ tab }) => {
  await tab.stopClock();
  await tab.page.getByRole('button', { name: 'Hold' }).press('Enter');
  await tab.page.keyboard.press('Escape');
  await tab.tick(0);
  await tab.page.clock.runFor(1000);
  expect(await tab.page.locator('[data-inspector] li').count()).toBe(0);

  await tab.page.getByRole('button', { name: 'Inspector: holding' }).press('Enter');
  await eventually(tab.drawnOutcomes).toEqual(['held']);
});

test('nothing overflows a phone’s screen, even with the longest title', async ({ openTab }) => {
  const tab = await openTab({ viewport: { width: 320, height: 640 } });
  const title = 'W'.repeat(MAX_TITLE);
  await tab.stopClock();
  await tab.add(title);
  await eventually(() => tab.panel('Server')).toContain(`#3 ${title}`);
  await tab.press(`Delete ${title}`);
  expect(await tab.drawnOutcomes()).toHaveLength(2);

  expect(await tab.page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
});

test('a conflict between the longest titles fits a phone’s screen', async ({
  openTab,
  database,
}) => {
  const tab = await openTab({ viewport: { width: 320, height: 640 } });
  await tab.press('Offline');
  await tab.title(0).fill('W'.repeat(MAX_TITLE));
  database.edit('other', 1, { title: 'M'.repeat(MAX_TITLE) });
  await tab.press('Offline');
  await tab.press('Edit');
  await tab.page.getByLabel('Corrected title').waitFor();

  expect(await tab.page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
});

// Every test ends by checking that the console is clean. This test shows that the check can fail.
test('the console is clean after loading, and the tests record what it logs', async ({ tab }) => {
  await tab.page.evaluate(() => {
    console.warn('a warning');
    console.error('an error');
    reportError(new Error('a throw'));
  });

  await eventually(() => tab.consoleProblems).toEqual(['a warning', 'an error', 'Error: a throw']);
  tab.consoleProblems.length = 0;
});

import { expect } from 'vitest';
import { FRAME, mountInline, numbers, press, run, statuses, test } from './page';

/** Returns a function that counts the inspector's DOM mutations from now on. */
async function watchChanges(page) {
  await page.evaluate(() => {
    const everything = { subtree: true, childList: true, attributes: true, characterData: true };
    const observer = new MutationObserver(({ length }) => (window.changes += length));
    window.changes = 0;
    observer.observe(document.querySelector('[data-inspector]').shadowRoot, everything);
  });
  return () => page.evaluate(() => window.changes);
}

const countElements = (page) => page.locator('[data-inspector] *').count();

/** Runs in the page. Saves to one row, so that every write but the first has to wait. */
function saveMany(count) {
  for (let at = 0; at < count; at++) save(1, at);
}

test('a closed panel renders nothing, and catches up when it is opened', async ({ page }) => {
  await page.evaluate(() => void inspector.mount());
  await press(page, 'Inspector');
  await run(page, () => save(1));
  await press(page, 'Close the inspector');
  const changes = await watchChanges(page);
  await run(page, saveMany, 1000);
  await run(page, () => requests[0].resolve());
  await page.clock.runFor(5000);
  expect(await changes()).toBe(0);

  await press(page, 'Inspector');
  expect(await changes()).toBeGreaterThan(0);
  expect(await page.locator('header .count').innerText()).toBe('1000 pending');
  expect((await statuses(page)).slice(0, 2)).toEqual(['sent', 'behind #2 save']);
});

test('1,000 pending writes render no more than 200 do, and never during a dispatch', async ({
  page,
}) => {
  await mountInline(page);
  await run(page, saveMany, 200);
  const elements = await countElements(page);
  const changes = await watchChanges(page);

  await page.evaluate(saveMany, 800);
  expect(await changes()).toBe(0);
  await page.clock.runFor(FRAME);
  expect(await page.locator('header .count').innerText()).toBe('1000 pending');
  expect(await countElements(page)).toBe(elements);

  // In one frame, each of the 100 rows may move its bar and update its duration.
  const before = await changes();
  await page.clock.runFor(10 * FRAME);
  expect((await changes()) - before).toBeLessThanOrEqual(10 * 100 * 3);

  await page.getByLabel('Own').pressSequentially('Jam');
  await run(page, () => save(2, document.querySelector('input').value));
  await run(page, () => requests[1].resolve());
  expect((await statuses(page)).at(-1)).toBe('committed');
  expect(await page.evaluate(() => store.getState().rows[2])).toBe('Jam');
  expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe('Own');
});

test('the timeline shows the oldest and newest of 1,000 writes, and the filter finds any', async ({
  page,
}) => {
  const range = (from, length) => Array.from({ length }, (_, at) => `#${from + at}`);
  await mountInline(page);
  await run(page, () => Array.from({ length: 1000 }, (_, at) => save(1, `title ${at + 1}.`)));
  expect(await page.locator('header .count').innerText()).toBe('1000 pending');
  expect(await numbers(page)).toEqual([...range(1, 10), ...range(911, 90)]);

  const isAtEnd = () =>
    page.locator('.rows').evaluate((it) => it.scrollHeight - it.scrollTop - it.clientHeight < 2);
  await run(page, () => save(2));
  expect(await isAtEnd()).toBe(true);
  await run(page, () => requests[1].resolve());
  await press(page, 'Clear');

  await press(page, 'Show more (900 left out)');
  expect(await numbers(page)).toEqual([...range(1, 10), ...range(811, 190)]);
  await page.getByLabel('Filter').fill('title 500.');
  expect(await statuses(page)).toEqual(['behind #499 save']);
});

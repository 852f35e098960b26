import { expect } from 'vitest';
import { FRAME, mountInline, numbers, press, run, sent, statuses, test } from './page';

async function keys(page, ...names) {
  for (const name of names) await page.keyboard.press(name);
  await page.clock.runFor(FRAME);
}

const focused = (page) =>
  page.evaluate(() => {
    const active = document.activeElement.shadowRoot?.activeElement ?? document.activeElement;
    return active.ariaLabel ?? (active.querySelector('.number') ?? active).textContent;
  });

test('the panel explains each wait, counts down, and lists the unconfirmed changes', async ({
  page,
}) => {
  await mountInline(page);
  await run(page, () => ['a', 'b', 'c'].forEach((title) => save(1, title)));
  await run(page, () => requests[0].reject(new Error('down')));
  expect(await statuses(page)).toEqual(['attempt 2 in 4 s', 'behind #1 save', 'behind #2 save']);
  const differences = page.getByRole('list', { name: 'Differences' });
  expect(await differences.innerText()).toBe('rows["1"] + "c"');

  await page.clock.runFor(2000);
  await page.getByRole('button', { name: /^#3/ }).click();
  expect(await page.locator('.why p').innerText()).toContain('is #1: attempt 2 in 2 s.');

  await page.clock.runFor(2000);
  await run(page, () => requests[1].resolve({ version: 7 }));
  expect(await statuses(page)).toEqual(['committed', 'sent', 'behind #2 save']);
  expect(await differences.innerText()).toBe('rows["1"] "a" → "c"');
  await page.getByRole('button', { name: /^#1/ }).click();
  expect(await page.locator('dl').first().innerText()).toMatch(/Error: down\n2\..*version: 7/s);

  await page.getByLabel('Filter').fill('BEHIND');
  expect(await numbers(page)).toEqual(['#3']);
  await page.getByLabel('Filter').fill('');
  await page.getByLabel('Pending only').check();
  expect(await numbers(page)).toEqual(['#2', '#3']);
  await page.getByLabel('Pending only').uncheck();
  expect(await numbers(page)).toEqual(['#1', '#2', '#3']);
  await press(page, 'Clear');
  expect(await numbers(page)).toEqual(['#2', '#3']);
});

test('the controls slow, fail and hold requests, and unmounting releases them', async ({
  page,
}) => {
  await mountInline(page);
  await page.getByLabel('Slow requests').selectOption('Slow by 3 s');
  await press(page, 'Fail next');
  await run(page, () => [1, 2].forEach((row) => save(row)));
  expect(await statuses(page)).toEqual(['slowed, due in 3 s', 'slowed, due in 3 s']);
  await page.clock.runFor(3000);
  expect(await statuses(page)).toEqual(['reverted: error', 'sent']);
  expect(await page.getByRole('button', { pressed: true }).count()).toBe(0);

  await press(page, 'Hold');
  await run(page, () => save(3));
  await page.clock.runFor(5000);
  expect(await sent(page)).toEqual([2]);
  await page.evaluate(() => (unmount(), unmount(), save(4)));
  expect(await sent(page)).toEqual([2, 3, 4]);
  expect(await page.locator('main').innerHTML()).toBe('');
});

test('the panel works by keyboard alone, and never loses the focus', async ({ page }) => {
  await page.evaluate(() => void inspector.mount());
  await page.getByLabel('Own').focus();
  await keys(page, 'Tab', 'Enter', 'Shift+Tab', 'Shift+Tab', 'Shift+Tab', 'Space');
  await run(page, () => [1, 2, 3].forEach((row) => save(row)));
  expect(await statuses(page)).toEqual(['held', 'held', 'held']);

  await keys(page, ...Array(7).fill('Tab'));
  expect(await focused(page)).toBe('#3');
  await keys(page, 'Home', 'ArrowDown', 'Enter', 'Tab');
  expect(await focused(page)).toBe('Let it go');
  await keys(page, 'Enter');
  expect([await sent(page), await focused(page)]).toEqual([[2], '#2']);
  await keys(page, 'Tab', 'Enter');
  expect(await statuses(page)).toEqual(['held', 'reverted: error', 'held']);

  await run(page, () =>
    document.querySelector('div').shadowRoot.querySelector('.tools button').click(),
  );
  expect(await focused(page)).toBe('#3');
  await keys(page, 'Escape');
  expect(await focused(page)).toBe('Inspector: holding');
});

test('markup in a type, a key, a payload, a result or an error stays text', async ({ page }) => {
  const markup = '<img src=x onerror=alert(1)>';
  await mountInline(page);
  await run(page, (text) => [1, 2, 3].forEach(() => save(text, text, text)), markup);
  await run(page, (text) => requests[0].resolve(text), markup);
  await run(page, (text) => requests[1].reject(new Error(text)), markup);
  for (const head of await page.locator('.head').all()) await head.click();

  expect(await page.locator('.what').first().innerText()).toBe(`${markup} "${markup}"`);
  expect(await statuses(page)).toContain(`behind #2 ${markup}`);
  const text = await page.getByRole('region').innerText();
  expect(text).toContain(`Result\n"${markup}"`);
  expect(text).toContain(`Error: ${markup}`);
  expect(await page.locator('img').count()).toBe(0);
});

test('cyclic and huge payloads fit a phone', async ({ page }) => {
  await page.setViewportSize({ width: 320, height: 640 });
  await page.evaluate(() => void inspector.mount());
  await press(page, 'Inspector');
  await run(page, () => {
    const loop = {};
    save(1, Object.assign(loop, { loop, window, body: document.body }));
    save(2, 'W'.repeat(5e6), 'T'.repeat(1e5));
    save(2, Array(1e6).fill(0));
  });
  for (const head of await page.locator('.head').all()) await head.click();

  const text = await page.getByRole('region').innerText();
  expect(text).toContain('loop: (circular)');
  expect(text.length).toBeLessThan(30_000);
  const { x, width } = await page.getByRole('region').boundingBox();
  expect([x, width]).toEqual([12, 296]);
  const overflowing = await page
    .locator('.panel, .rows, ul')
    .evaluateAll((all) => all.filter((one) => one.scrollWidth > one.clientWidth).length);
  expect(overflowing).toBe(0);
});

test("the panel follows the colour scheme, and ignores the page's styles", async ({ page }) => {
  const colours = () =>
    page.getByRole('region').evaluate((panel) => {
      const { color, backgroundColor, letterSpacing } = getComputedStyle(panel);
      return [color, backgroundColor, letterSpacing];
    });
  await page.evaluate(() => {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync('* { color: red; letter-spacing: 9px } main div { display: none }');
    document.adoptedStyleSheets = [sheet];
  });
  await mountInline(page);
  expect(await colours()).toEqual(['rgb(25, 28, 40)', 'rgb(255, 255, 255)', 'normal']);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await colours()).toEqual(['rgb(233, 235, 243)', 'rgb(23, 26, 36)', 'normal']);
});

test('mount() rejects an element that was not found', async ({ page }) => {
  await expect(page.evaluate(() => inspector.mount(document.querySelector('nav')))).rejects.toThrow(
    "mount's argument must be an element",
  );
});

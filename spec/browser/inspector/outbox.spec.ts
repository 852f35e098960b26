import { expect } from 'vitest';
import { eventually } from '../Tab';
import { FRAME, mountInline, press, sent, statuses, test } from './page';

/** Storage and other tabs take real time, so this keeps rendering until the labels appear. */
const shows = (page, ...labels) =>
  eventually(() => page.clock.runFor(FRAME).then(() => statuses(page))).toEqual(labels);

async function start(page) {
  await page.evaluate(() => startOutbox());
  await mountInline(page);
  return page;
}

test('the panel shows that a write is offline, and which temporary id another waits for', async ({
  page,
}) => {
  await start(page);
  await page.context().setOffline(true);
  await eventually(() => page.evaluate(() => navigator.onLine)).toBe(false);
  const id = await page.evaluate(() => {
    const id = tempId();
    keep(id, 'Eggs', 'create');
    keep(id, 'Six eggs');
    return id;
  });
  const needsId = `needs the id of tmp…${id.slice(-4)}`;
  await shows(page, 'offline', needsId);

  await page.context().setOffline(false);
  await shows(page, 'sent', needsId);
  await page.evaluate(() => requests[0].resolve(7));
  await shows(page, 'committed', 'sent');
  expect(await sent(page)).toEqual([id, 7]);
});

test('the panel shows a pause after a 401, and how to resume', async ({ page }) => {
  await start(page);
  await page.evaluate(() => keep(1));
  await shows(page, 'sent');
  await page.evaluate(() => requests[0].resolve(new Response('', { status: 401 })));
  await shows(page, 'paused');
  await page.getByRole('button', { name: /^#1/ }).click();
  expect(await page.locator('.details').innerText()).toMatch(/resume\(\).*status: 401/s);

  await page.evaluate(() => outbox.resume());
  await shows(page, 'sent, attempt 2');
});

test('the panel shows that another tab has a write, until that tab closes', async ({
  page,
  openPage,
}) => {
  await start(page);
  const other = await start(await openPage());
  await press(other, 'Hold');
  await other.evaluate(() => keep(1));
  await shows(other, 'held');
  await shows(page, 'another tab has it');
  await page.getByRole('button', { name: /^#1/ }).click();
  expect(await page.locator('.why p').innerText()).toContain('closes or stops responding');

  await press(other, 'Hold');
  await shows(page, 'sent elsewhere');
  await other.close();
  await shows(page, 'sent, attempt 2');
  expect(await page.locator('dl').innerText()).toMatch(
    /1\. sent elsewhere .*, no answer\n2\. sent/,
  );
});

import type { Page, Route } from 'playwright-core';
import { expect } from 'vitest';

export const TIMEOUT_MS = 30_000;

export const eventually = (read) => expect.poll(read, { timeout: TIMEOUT_MS, interval: 20 });

/** Removes the trigger type or the random id from the end of an inspector label. */
const shorten = (label) => label.replace(/ (todos\/\S+|tmp…\w+)$/, '');

/** A request that the test has intercepted before it reached the server. */
class HeldRequest {
  #response;

  constructor(readonly route: Route) {}

  /** Sends the request to the server, but withholds the response from the page. */
  async apply() {
    this.#response ??= await this.route.fetch();
  }

  async respond() {
    await this.apply();
    await this.route.fulfill({ response: this.#response });
  }

  loseResponse() {
    return this.route.abort();
  }
}

/** Lets requests of one kind through, or holds them for the test. */
class Interceptor {
  holding = false;
  readonly #held: HeldRequest[] = [];

  async take(route: Route) {
    if (this.holding) this.#held.push(new HeldRequest(route));
    else await route.continue();
  }

  async next() {
    await eventually(() => this.#held.length).toBeGreaterThan(0);
    return this.#held.shift();
  }
}

/** Drives the playground in one tab as a user would, and can intercept its requests. */
export class Tab {
  /** Every write that has left the page, as `METHOD path body`. */
  readonly sent = [];
  /** What the page has logged as an error or a warning, or has thrown. */
  readonly consoleProblems = [];
  readonly #writes = new Interceptor();
  readonly #reads = new Interceptor();

  constructor(readonly page: Page) {}

  async open(url) {
    const { page } = this;
    page.setDefaultTimeout(TIMEOUT_MS);
    page.on('pageerror', (error) => this.consoleProblems.push(String(error)));
    page.on('console', (message) => {
      // Redux Toolkit times its own checks, and a busy machine trips that.
      if (/InvariantMiddleware took \d+ms/.test(message.text())) return;
      if (['error', 'warning'].includes(message.type())) this.consoleProblems.push(message.text());
    });
    await page.route('**/api/todos{,/*}', (route) => {
      const request = route.request();
      const { pathname } = new URL(request.url());
      const isAppsList = pathname === '/api/todos' && 'x-lab-latency' in request.headers();
      if (request.method() === 'GET') {
        return isAppsList ? this.#reads.take(route) : route.continue();
      }
      this.sent.push(`${request.method()} ${pathname} ${request.postData() ?? ''}`.trim());
      return this.#writes.take(route);
    });
    await page.addInitScript(() => location.host && (localStorage.lab ??= '{"latency":0}'));
    await page.goto(url);
    await this.row(0).waitFor();
    return this;
  }

  holdWrites(holding = true) {
    this.#writes.holding = holding;
  }

  nextWrite() {
    return this.#writes.next();
  }

  /** Holds the app's reads of the list. The Server panel keeps updating. */
  holdReads(holding = true) {
    this.#reads.holding = holding;
  }

  nextRead() {
    return this.#reads.next();
  }

  async reload() {
    await this.page.reload();
    await this.row(0).waitFor();
  }

  /** From now on, the page's timers fire only at `page.clock.runFor`. */
  async stopClock() {
    const { page } = this;
    const url = page.url();
    // A new clock can't cancel the timers of the real one, so the app must not be running.
    await page.goto('about:blank');
    await page.clock.install({ time: 0 });
    // Pausing jumps ahead in time, which would make a running app's storage calls time out.
    await page.clock.pauseAt(3_600_000);
    await page.goto(url);
    await this.row(0).waitFor();
  }

  /** Expects the console to hold only the browser's messages about these failed requests. */
  async expectNetworkErrors(...texts) {
    await eventually(() => this.consoleProblems).toEqual(
      texts.map((text) => expect.stringMatching(`^Failed to load resource: .*${text}`)),
    );
    this.consoleProblems.length = 0;
  }

  #items(name) {
    return this.page.getByRole('list', { name, exact: true }).getByRole('listitem');
  }

  row(at) {
    return this.#items('To-dos').nth(at);
  }

  title(at) {
    return this.row(at).getByRole('textbox');
  }

  tick(at) {
    return this.row(at).getByRole('checkbox').click();
  }

  press(name) {
    return this.page.getByRole('button', { name, exact: true }).click();
  }

  choose(name) {
    return this.page.getByRole('radio', { name }).check();
  }

  async add(title) {
    await this.page.getByLabel('New to-do').fill(title);
    await this.page.keyboard.press('Enter');
  }

  /** The app's rows, as in `[x] Milk (saving)`. */
  rows = () =>
    this.#items('To-dos').evaluateAll((rows) =>
      rows.map((row) => {
        const [done, title] = row.querySelectorAll('input');
        const mark = row.ariaBusy === 'true' ? ' (saving)' : '';
        return `[${done.checked ? 'x' : ' '}] ${title.value}${mark}`;
      }),
    );

  /** Picks an option by its text, in the select with this label. */
  select(label, option) {
    return this.page.getByLabel(label).selectOption({ label: option });
  }

  /** Makes a change as the other user, and waits until the server has it. */
  async changeAsOtherUser(change) {
    const isWrite = (response) => response.request().method() !== 'GET';
    await Promise.all([this.page.waitForResponse(isWrite), this.press(change)]);
  }

  /** The description and the reason of each failed write. */
  failed = () => this.#items('Not saved').getByRole('alert').allTextContents();

  /** Presses a button of the failed write with this description. */
  resolve(description, name) {
    const group = this.page.getByRole('group', { name: description, exact: true });
    return group.getByRole('button', { name, exact: true }).click();
  }

  /** The rows of a state panel, as in `#1 Milk`. */
  panel = (name) =>
    this.#items(name).evaluateAll((rows) =>
      rows.map((row) =>
        [...row.querySelectorAll('code, span')].map((part) => part.textContent).join(' '),
      ),
    );

  /** The status of each transaction in the inspector, which renders only while the clock runs. */
  outcomes = () =>
    this.#items('Transactions')
      .locator('.status')
      .allTextContents()
      .then((labels) => labels.map(shorten));

  /** Advances a stopped clock so that the inspector renders, and then returns `outcomes`. */
  drawnOutcomes = () => this.page.clock.runFor(100).then(this.outcomes);

  focused = () =>
    this.page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.innerText);
}

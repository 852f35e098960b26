import type { Page, Route } from 'playwright-core';
import { expect } from 'vitest';

export const PATIENCE = 30_000;

export const eventually = (read) => expect.poll(read, { timeout: PATIENCE, interval: 20 });

/** Without what a trigger's type and a random id would add. */
const shorten = (label) => label.replace(/ (todos\/\S+|tmp…\w+)$/, '');

/** A request that is stopped on its way to the server. */
class HeldRequest {
  #response;

  constructor(readonly route: Route) {}

  /** Lets the server apply it, and keeps the answer back. */
  async apply() {
    this.#response ??= await this.route.fetch();
  }

  async answer() {
    await this.apply();
    await this.route.fulfill({ response: this.#response });
  }

  loseAnswer() {
    return this.route.abort();
  }
}

/** Lets requests of one kind through, or holds them for the test. */
class Lane {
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

/** The playground in one tab, as a user sees it, with a hand on its network. */
export class Tab {
  /** Every write that has left the page, as `METHOD path body`. */
  readonly sent = [];
  /** What the page has logged as an error or a warning, or has thrown. */
  readonly complaints = [];
  readonly #writes = new Lane();
  readonly #reads = new Lane();

  constructor(readonly page: Page) {}

  async open(url) {
    const { page } = this;
    page.setDefaultTimeout(PATIENCE);
    page.on('pageerror', (error) => this.complaints.push(String(error)));
    page.on('console', (message) => {
      // Redux Toolkit times its own checks, and a busy machine trips that.
      if (/InvariantMiddleware took \d+ms/.test(message.text())) return;
      if (['error', 'warning'].includes(message.type())) this.complaints.push(message.text());
    });
    await page.route('**/api/todos{,/*}', (route) => {
      const request = route.request();
      const isApps = 'x-lab-latency' in request.headers();
      if (request.method() === 'GET') return isApps ? this.#reads.take(route) : route.continue();
      const { pathname } = new URL(request.url());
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

  /** The app's reads, that is. The lab's view of the server stays live. */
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
    await page.goto(url);
    await this.row(0).waitFor();
    await page.clock.pauseAt(3_600_000);
  }

  /** Expects the console to hold just this, which the browser logs for a failed request. */
  async expectNetworkErrors(...texts) {
    await eventually(() => this.complaints).toEqual(
      texts.map((text) => expect.stringMatching(`^Failed to load resource: .*${text}`)),
    );
    this.complaints.length = 0;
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

  /** The rows of a state panel, as in `#1 Milk`. */
  panel = (name) =>
    this.#items(name).evaluateAll((rows) =>
      rows.map((row) =>
        [...row.querySelectorAll('code, span')].map((part) => part.textContent).join(' '),
      ),
    );

  /** How each transaction stands in the inspector, which draws only while the clock runs. */
  outcomes = () =>
    this.#items('Transactions')
      .locator('.status')
      .allTextContents()
      .then((labels) => labels.map(shorten));

  /** `outcomes` on a stopped clock, which it moves on by a frame. */
  drawnOutcomes = () => this.page.clock.runFor(100).then(this.outcomes);

  focused = () =>
    this.page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.innerText);
}

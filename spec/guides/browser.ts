import 'fake-indexeddb/auto';
import { IDBFactory } from 'fake-indexeddb';
import { Window } from 'happy-dom';
import { onTestFinished, vi } from 'vitest';

const { fetch, Request } = globalThis;

export const turn = () => new Promise(setImmediate);

/** Retries an assertion while sockets and storage do their work. The clock stands still. */
export async function eventually(assert) {
  const deadline = performance.now() + 15_000;
  for (;;) {
    try {
      return await assert();
    } catch (error) {
      if (performance.now() > deadline) throw error;
      await turn();
    }
  }
}

/** Retries an assertion while the clock runs too, so that backoffs end. */
export async function afterRetries(assert) {
  return eventually(async () => {
    await idle();
    vi.advanceTimersByTime(100);
    return assert();
  });
}

/** Gives a request that is due the chance to be sent, before a test asserts that there is none. */
export async function idle() {
  for (let count = 0; count < 40; count++) await turn();
}

/** Runs the clock, and lets storage and sockets keep up with it. */
export async function waitSeconds(seconds) {
  await idle();
  for (let second = 0; second < seconds; second++) {
    vi.advanceTimersByTime(1000);
    await idle();
  }
}

/**
 * Stands in for a browser on `origin` until the test ends: a DOM, an empty IndexedDB, a network that
 * can be switched off, and a fake clock for RxJS. Requests go through Node's own fetch.
 */
export function openBrowser(origin) {
  const window = new Window({ url: origin });
  const navigator = { onLine: true, userAgent: '' };
  const outboxes = [];
  const roots = [];
  let inFlight = 0;

  const absolute = (input) => (typeof input === 'string' ? new URL(input, origin) : input);
  const globals = {
    window,
    navigator,
    document: window.document,
    FormData: window.FormData,
    addEventListener: window.addEventListener.bind(window),
    removeEventListener: window.removeEventListener.bind(window),
    indexedDB: new IDBFactory(),
    Request: class extends Request {
      constructor(input, init) {
        super(absolute(input), init);
      }
    },
    async fetch(input, init) {
      if (!navigator.onLine) throw new TypeError('Failed to fetch');
      inFlight++;
      return fetch(absolute(input), init).finally(() => inFlight--);
    },
  };
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });

  async function leave() {
    for (const root of roots.splice(0)) root.unmount();
    for (const outbox of outboxes.splice(0)) await outbox.close();
    await idle();
    // Clearing the timers also sets the fake clock back to its start.
    const now = Date.now();
    vi.clearAllTimers();
    vi.setSystemTime(now);
  }

  /** Evaluates these files anew beside the pages that are open, and returns all their exports. */
  async function openTab(load, ...files) {
    vi.resetModules();
    const page = { ...(await load(...files)) };
    if (page.outbox) outboxes.push(page.outbox);
    return page;
  }

  async function close() {
    await leave();
    vi.useRealTimers();
    vi.unstubAllGlobals();
  }
  onTestFinished(close);

  return {
    window,
    navigator,
    close,
    openTab,
    requestsInFlight: () => inFlight,

    setOnline(onLine) {
      navigator.onLine = onLine;
      window.dispatchEvent(new window.Event(onLine ? 'online' : 'offline'));
    },

    /** Leaves the current page, evaluates these files anew, and returns all their exports. */
    async visit(load, ...files) {
      // `outbox.persist` saves the state once it has been quiet for a second.
      await waitSeconds(1);
      await leave();
      return openTab(load, ...files);
    },

    /** Renders a React element inside a `Provider`, and returns the ways to read and use it. */
    async render(store, element) {
      // React looks for a DOM when it is first imported.
      const { createElement } = await import('react');
      const { createRoot } = await import('react-dom/client');
      const { Provider } = await import('react-redux');
      const container = window.document.body.appendChild(window.document.createElement('div'));
      const root = createRoot(container);
      roots.push(root);
      root.render(createElement(Provider, { store }, element));
      return viewOf(container);
    },
  };
}

export function viewOf(container) {
  const find = (selector, label = '') =>
    eventually(() => {
      const elements = [...container.querySelectorAll(selector)];
      const found = elements.find(({ textContent }) => textContent.includes(label));
      if (!found) throw new Error(`No ${selector} "${label}" in: ${container.innerHTML}`);
      return found;
    });
  return {
    text: () => container.textContent,
    find,
    click: async (label) => (await find('button', label)).click(),
  };
}

/**
 * The Web Locks, broadcasts and page events of one browser. Each pair of tabs has a pipe of its own, so
 * tabs receive each other's broadcasts in different orders, as they do in Safari.
 */
export function createBrowser({ random, clock, met }, { lag, ignoresLocks, neverSteals }) {
  const channels = new Set();
  /** For each lock's name: its holder, and then the requests that wait. */
  const locks = new Map();

  /** Runs a task in a page after a random delay, but never ahead of an earlier one from that source. */
  function deliver(page, source, work) {
    const delay = random.between(0, random.chance(0.1) ? lag : 2);
    const time = Math.max(page.pipes[source] ?? 0, clock.now + delay);
    page.pipes[source] = time;
    clock.at(time, page, () => page.step() && work(), source);
  }

  class BroadcastChannel {
    page = clock.page;
    constructor() {
      channels.add(this);
    }
    postMessage(message) {
      if (!this.page.step()) return;
      const data = structuredClone(message);
      for (const other of channels) {
        if (other === this || other.page.isDead) continue;
        deliver(other.page, `tab ${this.page.number}`, () => {
          if (channels.has(other)) other.onmessage({ data });
        });
      }
    }
    close() {
      channels.delete(this);
    }
  }

  function leave(request) {
    const queue = locks.get(request.name) ?? [];
    const index = queue.indexOf(request);
    if (index >= 0) queue.splice(index, 1);
    if (index === 0) queue[0]?.grant();
    if (!queue.length) locks.delete(request.name);
  }

  function request(name, { signal, steal }, hold) {
    const { page } = clock;
    return new Promise((resolve, reject) => {
      if (!page.step()) return;
      const abort = () => reject(new DOMException('aborted', 'AbortError'));
      const withdraw = () => (abort(), leave(entry));
      const entry = {
        name: ignoresLocks ? Symbol() : name,
        page,
        lose: () => deliver(page, 'locks', abort),
        grant: () =>
          deliver(page, 'locks', async () => {
            if (signal?.aborted) return;
            signal?.removeEventListener('abort', withdraw);
            resolve(await hold());
            leave(entry);
          }),
      };
      signal?.addEventListener('abort', withdraw);
      const queue = locks.get(entry.name) ?? [];
      locks.set(entry.name, queue);
      if (steal && !neverSteals && queue.length) {
        met.add('a lock was stolen');
        queue.splice(0, 1, entry)[0].lose();
      } else {
        queue.push(entry);
      }
      if (queue[0] === entry) entry.grant();
    });
  }

  const events = {
    addEventListener: (...listener) => clock.page.events.addEventListener(...listener),
    removeEventListener: (...listener) => clock.page.events.removeEventListener(...listener),
  };

  return {
    locks,
    deliver,
    globals: { BroadcastChannel, navigator: { locks: { request } }, document: events, ...events },
    disconnect(page) {
      for (const entry of [...locks.values()].flat()) if (entry.page === page) leave(entry);
    },
  };
}

/**
 * What the tabs of one browser share: Web Locks, BroadcastChannel and a disk. As in Chromium, they
 * are reached through several pipes, each of which keeps its own order and may be overtaken by another.
 */
export function createBrowser({ random, clock }, { lag, ignoresLocks, echoesEarly }) {
  const listeners = new Set();
  /** For each lock's name: its holder, and then those who wait. */
  const locks = new Map();
  const disk = new Map();

  function createPipe(longest) {
    let free = 0;
    return (work) => {
      const delay = random.chance(0.1) ? random.between(0, longest) : random.between(0, 2);
      free = Math.max(free, Date.now() + delay);
      clock.at(free, work);
    };
  }

  function leave(request) {
    const line = locks.get(request.name) ?? [];
    const index = line.indexOf(request);
    if (index >= 0) line.splice(index, 1);
    if (index === 0) line[0]?.grant();
    if (!line.length) locks.delete(request.name);
  }

  /** `life.step()` is false once the tab has died. What it has asked for until then is carried out. */
  function connect(life, { onStored, onPosted, onHeard }) {
    // Requests for locks and storage line up as they are made, however long their answers take.
    const out = (work) => clock.after(0, work);
    const toChannel = createPipe(lag);
    const say = (work) => life.step() && toChannel(work);
    const ask = (work) => life.step() && out(work);
    const [fromChannel, fromLocks, fromDisk] = [1, 2, 3].map(() => {
      const pipe = createPipe(lag);
      return (work) => pipe(() => life.step() && work());
    });
    const requests = new Set();
    const channels = new Set();

    class BroadcastChannel {
      constructor() {
        channels.add(this);
        say(() => listeners.add(this));
      }
      hear(data) {
        if (!this.onmessage) return;
        fromChannel(() => {
          if (!channels.has(this)) return;
          this.onmessage({ data });
          onHeard(data);
        });
      }
      postMessage(message) {
        const data = structuredClone(message);
        const tell = (audience) => audience.forEach((one) => one !== this && one.hear(data));
        if (echoesEarly) tell(channels);
        say(() => (tell(listeners), onPosted(data)));
      }
      close() {
        channels.delete(this);
      }
    }

    function request(name, { signal }, keep) {
      return new Promise((resolve, reject) => {
        const entry = { name: ignoresLocks ? Symbol() : name };
        const giveUp = () => (reject(signal.reason), ask(() => leave(entry)));
        signal.addEventListener('abort', giveUp);
        entry.grant = () =>
          fromLocks(async () => {
            if (signal.aborted) return;
            signal.removeEventListener('abort', giveUp);
            resolve(await keep());
            ask(() => leave(entry));
          });
        ask(() => {
          requests.add(entry);
          locks.set(entry.name, [...(locks.get(entry.name) ?? []), entry]);
          if (locks.get(entry.name).length === 1) entry.grant();
        });
      });
    }

    const operate = (effect) =>
      new Promise((resolve) =>
        ask(() => {
          const result = effect();
          fromDisk(() => resolve(result));
        }),
      );
    const shelf = {
      canHold: () => true,
      load: () => operate(() => structuredClone(disk)),
      put: (key, record) => operate(() => (disk.set(key, record), onStored(record))),
      delete: (key) => operate(() => disk.delete(key)),
    };

    return {
      globals: { BroadcastChannel, navigator: { locks: { request } } },
      storage: { open: () => shelf },
      disconnect() {
        toChannel(() => channels.forEach((channel) => listeners.delete(channel)));
        out(() => requests.forEach(leave));
      },
    };
  }

  return { connect, disk, locks };
}

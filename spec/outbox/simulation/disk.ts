import { keyValueStorage } from 'optimistic-epics/outbox';

/** The storage that outlives the pages. It takes time, fails with or without effect, and stops with a page. */
export function createDisk(world, browser) {
  const { random, clock, met, fateOf } = world;
  const items = new Map();
  /** The transactions, of which the first is running. */
  const transactions = [];

  function put(key, text) {
    items.set(key, text);
    const value = JSON.parse(text);
    for (const n of (value.record ?? value).trigger?.payload.ns ?? []) fateOf(n).isStored = true;
    if (value.record && !value.reason) world.storedCommits.set(value.record.id, clock.now);
    if (value.slices) met.add('state saved');
  }

  function fails() {
    if (!random.chance(world.failureRate)) return false;
    world.storageFailed();
    return true;
  }

  /** `alter` stands between the outbox and the store, to take a safeguard away. */
  function asKeyValue(page, { isSync, alter = (store) => store }) {
    function operate(effect, mayFail = true) {
      if (!page.step()) return new Promise(() => {});
      const run = () => {
        if (!mayFail || !fails()) return effect();
        if (random.chance(0.3)) effect();
        throw new Error('storage');
      };
      if (isSync) return run();
      return new Promise((resolve, reject) =>
        clock.after(random.between(0, 20), undefined, () => {
          // An operation that is under way when the page dies may or may not be carried out.
          if (!page.step() && (random.chance(0.5) || world.pages.at(-1) !== page)) return;
          try {
            const result = run();
            clock.after(0, page, () => resolve(result));
          } catch (error) {
            clock.after(0, page, () => reject(error));
          }
        }),
      );
    }
    return keyValueStorage(
      alter({
        getAllKeys: () => operate(() => [...items.keys()].sort()),
        getItem: (key) => operate(() => items.get(key) ?? null, false),
        setItem: (key, text) => operate(() => put(key, text)),
        removeItem: (key) => operate(() => void items.delete(key)),
      }),
    );
  }

  function end(transaction) {
    const index = transactions.indexOf(transaction);
    if (index >= 0) transactions.splice(index, 1);
    if (index === 0) transactions[0]?.start();
  }

  const read = async (keys = [...items.keys()]) =>
    new Map(keys.map((key) => [key, items.has(key) ? JSON.parse(items.get(key)) : undefined]));

  function commit(groups) {
    for (const [key, value] of groups.flat()) {
      if (value === undefined) items.delete(key);
      else put(key, JSON.stringify(value));
    }
    return new Map();
  }

  /** Like IndexedDB: one transaction runs at a time, and one that needs its page again dies with it. */
  function asDatabase(page) {
    const reply = (work) => browser.deliver(page, 'storage', work);
    const transact = (isCommitted, work) =>
      new Promise((resolve, reject) => {
        if (!page.step()) return;
        const finish = (result) => {
          reply(() => resolve(result));
          clock.after(0, undefined, () => end(transaction));
        };
        const transaction = {
          page,
          isCommitted,
          start() {
            if (!fails()) return work(finish, transaction);
            reply(() => reject(new Error('storage')));
            clock.after(0, undefined, () => end(transaction));
          },
        };
        if (transactions.push(transaction) === 1) transaction.start();
      });
    const readThenWrite = (update) =>
      transact(false, (finish, transaction) => {
        const readSlowly = (keys) =>
          new Promise((resolve) =>
            reply(() => transactions[0] === transaction && resolve(read(keys))),
          );
        void update(readSlowly).then((groups) => {
          transaction.isCommitted = true;
          if (page.step()) finish(commit(groups));
          else end(transaction);
        });
      });
    const adapter = {
      canHold: () => true,
      read: (keys) => transact(true, (finish) => finish(read(keys))),
      write: (groups) => transact(true, (finish) => finish(commit(groups))),
      // `update` belongs to the page, so it starts in a task of the page.
      transact: (update) =>
        readThenWrite(async (readSlowly) => (await readSlowly([]), update(readSlowly))),
    };
    return { open: () => adapter };
  }

  const isReading = (page) => (transaction) =>
    transaction.page === page && !transaction.isCommitted;
  return {
    items,
    asKeyValue,
    asDatabase,
    values: () => [...items.values()].map((text) => JSON.parse(text)),
    isReading: (page) => transactions.some(isReading(page)),
    disconnect: (page) => transactions.filter(isReading(page)).reverse().forEach(end),
  };
}

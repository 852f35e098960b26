import { uniqueId } from '../../actions/uniqueId';
import type { Decision } from '../../transaction/decision';
import type { Report } from '../problem';
import type { OtherTabs } from '../storage/SharedStorage';
import type { StorageChange } from '../storage/adapter';
import { LocalStorageBarrier } from './LocalStorageBarrier';
import { TabChannel, type Signal } from './TabChannel';
import { TabLock } from './TabLock';

export interface TabsListener {
  /** Stores this tab's changes, reads those of the other tabs, and then calls back. */
  sync(done?: () => void): void;
  /** An old tab (see oldTabs.ts) has changed storage, and has finished these writes. */
  oldTab(finished: ReadonlyMap<string, Decision>): void;
}

interface SharedLock {
  readonly request: TabLock;
  /** The users of the lock in this tab. Each is called when the lock is gained or lost. */
  readonly users: Set<() => void>;
  status: 'waiting' | 'held' | 'stolen';
}

const STORAGE_LOCK = 'storage';

/**
 * The other tabs that have an outbox of this name. Each write's record names a lock, and the tab that
 * holds that lock sends the write. A tab's new writes share its lock for as long as any write uses it.
 */
export class Tabs implements OtherTabs {
  /** The name of the lock for writes that this tab makes while it can't send them. */
  readonly spareLock = uniqueId();
  readonly barrier: LocalStorageBarrier | undefined;
  readonly #prefix: string;
  readonly #manager: LockManager;
  readonly #channel: TabChannel;
  readonly #listener: TabsListener;
  readonly #report: Report;
  readonly #locks = new Map<string, SharedLock>();
  readonly #storageLocks = new Set<TabLock>();
  #ownLock = '';

  /** Returns nothing where locks or channels are missing or forbidden. The tab then acts alone. */
  static join(name: string, listener: TabsListener, report: Report): Tabs | undefined {
    try {
      const manager = globalThis.navigator?.locks;
      return manager ? new Tabs(name, manager, listener, report) : undefined;
    } catch {
      return undefined;
    }
  }

  private constructor(name: string, manager: LockManager, listener: TabsListener, report: Report) {
    this.#prefix = `optimistic-epics:${JSON.stringify(name)}`;
    this.barrier = LocalStorageBarrier.create(name, manager);
    this.#manager = manager;
    this.#listener = listener;
    this.#report = report;
    const signal = (received: Signal): void => this.#receive(received);
    this.#channel = new TabChannel(this.#prefix, { signal, oldTab: listener.oldTab }, report);
  }

  /** The name of a lock that this tab holds. The caller must `use` it at once. */
  ownLock(): string {
    if (!this.holds(this.#ownLock)) this.#ownLock = this.newLock();
    return this.#ownLock;
  }

  /** Takes a lock with a new name, which is held at once because no other tab can have asked for it. */
  newLock(): string {
    const name = uniqueId();
    this.#request(name).status = 'held';
    return name;
  }

  holds(name: string): boolean {
    return (this.#locks.get(name)?.status ?? 'waiting') !== 'waiting';
  }

  /** The tab that had this lock is still open, so a request of its own may be in flight. */
  hasStolen(name: string): boolean {
    return this.#locks.get(name)?.status === 'stolen';
  }

  /** Requests a lock, and keeps it until every user has called the function that this returns. */
  use(name: string, onChange: () => void): () => void {
    const lock = this.#locks.get(name) ?? this.#request(name);
    const releaseIfUnused = (): void => {
      if (lock.users.size || this.#locks.get(name) !== lock) return;
      this.#locks.delete(name);
      lock.request.release();
    };
    lock.users.add(onChange);
    return () => {
      lock.users.delete(onChange);
      // The next holder must find this tab's outcomes in storage.
      if (!lock.users.size && lock.status !== 'waiting') this.#listener.sync(releaseIfUnused);
      else releaseIfUnused();
    };
  }

  announce(changes: readonly StorageChange[]): void {
    this.#channel.post({ signal: 'changed' }, changes);
  }

  async exclusively<T>(work: () => Promise<T>): Promise<T> {
    let grant = (): void => {};
    const granted = new Promise<void>((resolve) => (grant = resolve));
    const lock = this.#createLock(STORAGE_LOCK, () => grant());
    this.#storageLocks.add(lock);
    try {
      return await granted.then(work);
    } finally {
      this.#storageLocks.delete(lock);
      lock.release();
    }
  }

  close(): void {
    for (const { request } of this.#locks.values()) request.release();
    for (const lock of this.#storageLocks) lock.release();
    this.#locks.clear();
    this.#channel.close();
  }

  #receive(received: Signal): void {
    if (received.signal === 'changed') return this.#listener.sync();
    const { signal, lock } = received;
    const requests = this.#requestsFor(lock);
    if (signal === 'pong') for (const request of requests) request.pong();
    else if (requests.some(({ isHeld }) => isHeld)) this.#channel.post({ signal: 'pong', lock });
  }

  #requestsFor(name: string): TabLock[] {
    if (name === STORAGE_LOCK) return [...this.#storageLocks];
    const lock = this.#locks.get(name);
    return lock ? [lock.request] : [];
  }

  #request(name: string): SharedLock {
    let losses = 0;
    const setStatus = (status: SharedLock['status']): void => {
      lock.status = status;
      for (const onChange of [...lock.users]) onChange();
    };
    const granted = (wasStolen: boolean): void => {
      if (lock.status === 'held') return;
      const lossesBefore = losses;
      // The tab that had the lock may have finished the writes.
      this.#listener.sync(() => {
        if (losses === lossesBefore) setStatus(wasStolen ? 'stolen' : 'held');
      });
    };
    const lost = (): void => {
      losses += 1;
      setStatus('waiting');
    };
    const request = this.#createLock(name, granted, lost);
    const lock: SharedLock = { request, users: new Set(), status: 'waiting' };
    this.#locks.set(name, lock);
    return lock;
  }

  #createLock(name: string, granted: (wasStolen: boolean) => void, lost = (): void => {}): TabLock {
    return new TabLock(this.#manager, `${this.#prefix}:${name}`, {
      granted,
      lost,
      ping: () => this.#channel.post({ signal: 'ping', lock: name }),
      refused: (error) => this.#report({ kind: 'storage', error }),
    });
  }
}

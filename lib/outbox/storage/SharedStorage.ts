import type { LocalStorageBarrier } from '../tabs/LocalStorageBarrier';
import { ChangeLog, type ReadResult } from './ChangeLog';
import type {
  Awaitable,
  StorageChange,
  ChangeGroup,
  Failures,
  StorageAdapter,
  Update,
} from './adapter';

/** What sharing a storage needs from the other tabs. */
export interface OtherTabs {
  /** Tells them to look at storage. */
  announce(changes: readonly StorageChange[]): void;
  /** Keeps them out of a storage that has no transactions, for as long as `work` takes. */
  exclusively<T>(work: () => Promise<T>): Promise<T>;
  /** For a storage that has no transactions, which may be `localStorage` or be built on it. */
  readonly barrier: LocalStorageBarrier | undefined;
}

/** A storage that other tabs also use. Every write is logged and announced, so that they can find it. */
export class SharedStorage {
  readonly log = new ChangeLog();
  readonly #adapter: StorageAdapter;
  readonly #tabs: OtherTabs;
  /** A storage without transactions has taken this tab's changes, but not their entry in the log. */
  #isLogIncomplete = false;

  constructor(adapter: StorageAdapter, tabs: OtherTabs) {
    this.#adapter = adapter;
    this.#tabs = tabs;
  }

  /** Reads the other tabs' changes and writes what `decide` returns, with no tab's write in between. */
  readAndWrite(decide: (result: ReadResult) => ChangeGroup[]): Promise<Failures> {
    const adapter = this.#adapter;
    const update: Update = async (read) => {
      const groups = decide(await this.log.readChanges(read));
      if (!groups.length) return groups;
      // The other tabs are told before the write, because this tab may be frozen right after it.
      // They can't read too early, because their reads wait for this transaction or lock.
      this.#tabs.announce(groups.flat());
      return [[this.log.append(groups.flat().map(([key]) => key))], ...groups];
    };
    if (adapter.transact) return adapter.transact(update);
    const { barrier } = this.#tabs;
    return this.#tabs.exclusively(async () => {
      await barrier?.wait();
      const groups = await update(adapter.read);
      const failures = await adapter.write(groups);
      if (groups.length) await barrier?.publish();
      const [logGroup] = groups;
      if (logGroup && failures.has(logGroup)) this.#isLogIncomplete = true;
      else if (this.#isLogIncomplete) return new Map([...failures, ...(await this.#repairLog())]);
      return failures;
    });
  }

  /** Writes without reading first, for a page that is closing or has not been able to read. */
  write(groups: readonly ChangeGroup[]): Awaitable<Failures> {
    const result = this.#adapter.write([...groups, [this.log.replace()]]);
    this.#tabs.announce(groups.flat());
    return result;
  }

  /** Makes the other tabs read everything, so that they find the changes that the log lacks. */
  async #repairLog(): Promise<Failures> {
    const failures = await this.#adapter.write([[this.log.replace()]]);
    this.#isLogIncomplete = failures.size > 0;
    if (!failures.size) this.#tabs.announce([]);
    return failures;
  }
}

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
}

/** A storage that other tabs also use. Every write is logged and announced, so that they can find it. */
export class SharedStorage {
  readonly log = new ChangeLog();
  readonly #adapter: StorageAdapter;
  readonly #tabs: OtherTabs;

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
      // They are told now, as this tab may be frozen before it learns that the write has succeeded.
      // Their reads wait for it.
      this.#tabs.announce(groups.flat());
      return [[this.log.append(groups.flat().map(([key]) => key))], ...groups];
    };
    if (adapter.transact) return adapter.transact(update);
    return this.#tabs.exclusively(async () => adapter.write(await update(adapter.read)));
  }

  /** Writes without reading first, for a page that is closing or has not been able to read. */
  write(groups: readonly ChangeGroup[]): Awaitable<Failures> {
    const result = this.#adapter.write([...groups, [this.log.replace()]]);
    this.#tabs.announce(groups.flat());
    return result;
  }
}

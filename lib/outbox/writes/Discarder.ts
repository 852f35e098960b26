import type { TransactionId } from '../../actions/tag';
import { CANCELLED } from '../../transaction/decision';
import type { OutboxContext } from '../context';
import { OUTCOME, RATE_LIMIT, SAVED_STATE, writeKeyOf } from '../storage/keys';
import { abandonRows, deleteFailed, finishWrite } from './finishWrite';

/** Deletes the writes among these storage keys that a call of `discard` or `clear` is about. */
type Sweep = (storageKeys: readonly string[]) => void;

/** Carries out `discard` and `clear`, which also cover writes that this tab has yet to read. */
export class Discarder {
  readonly #context: OutboxContext;
  readonly #sweeps = new Set<Sweep>();

  constructor(context: OutboxContext) {
    this.#context = context;
  }

  /** Called with the keys that have just been read, before their writes can begin. */
  sweep(storageKeys: readonly string[]): void {
    for (const sweep of this.#sweeps) sweep(storageKeys);
  }

  discard(id: TransactionId): Promise<void> {
    return this.#run((keys) => this.#deleteWrites(keys, (other) => other === id));
  }

  /** Rejects if storage could not be read, or if something could not be deleted. */
  async clear(): Promise<void> {
    const { storage, persister, pauses } = this.#context;
    const deleted = new Set<string>();
    await this.#run((keys) => {
      this.#deleteWrites(keys, () => true);
      for (const key of this.#deleteOtherData()) deleted.add(key);
      for (const key of keys) deleted.add(key);
      persister?.cleared();
      pauses.onStorageRead([RATE_LIMIT], false);
    });
    const { cache, lastFailure } = storage;
    const isLeft = (key: string): boolean => cache.isUnsaved(key) && !cache.values.has(key);
    if (cache.isLoaded && !lastFailure && ![...deleted].some(isLeft)) return;
    const message = 'optimistic-epics: clear() could not read or delete everything in storage.';
    throw Object.assign(new Error(message), { cause: lastFailure?.error });
  }

  async #run(sweep: Sweep): Promise<void> {
    const { storage, restorer } = this.#context;
    this.#sweeps.add(sweep);
    storage.cache.unsaved.retryAll();
    sweep([...storage.cache.values.keys()]);
    restorer.run();
    await storage.load();
    await storage.flushed();
    this.#sweeps.delete(sweep);
    // The first flush may have read more writes from other tabs. This one stores their deletion.
    await storage.flushed();
  }

  #deleteWrites(storageKeys: readonly string[], isMatch: (id: TransactionId) => boolean): void {
    const context = this.#context;
    const { writes, storage } = context;
    const matches = storageKeys.flatMap((storageKey) => {
      const write = writes.byKey.get(writeKeyOf(storageKey) ?? '');
      return write && isMatch(write.record.id) ? [write] : [];
    });
    for (const write of matches) {
      if (writes.pending.has(write)) finishWrite(context, write, CANCELLED);
      if (!writes.failed.has(write)) continue;
      deleteFailed(context, write);
      abandonRows(context, write);
    }
    for (const [storageKey, { id }] of writes.unusable) {
      if (!isMatch(id)) continue;
      writes.unusable.delete(storageKey);
      storage.set([[storageKey, undefined]]);
    }
    writes.changed$.next();
  }

  /** Deletes the saved state, the outcomes and the rate limit, and returns their keys. */
  #deleteOtherData(): string[] {
    const { writes, storage } = this.#context;
    const keys = [...storage.cache.values.keys()].filter(
      (key) => key === SAVED_STATE || key === RATE_LIMIT || key.startsWith(OUTCOME),
    );
    for (const write of writes.byKey.values()) {
      write.outcome = undefined;
      writes.index(write);
    }
    storage.set(keys.map((key) => [key, undefined]));
    return keys;
  }
}

import { Subject, asyncScheduler, merge, type Subscription } from 'rxjs';
import { safely } from '../actions/safely';
import { httpStatusOf } from '../request/httpStatusOf';
import type { Decision } from '../transaction/decision';
import type { OutboxContext } from './context';
import type { OutboxOptions } from './options';
import { problem, type OutboxProblem, type Report } from './problem';
import { Connectivity } from './sending/Connectivity';
import { PauseController } from './sending/PauseController';
import { OverdueReads } from './sending/OverdueReads';
import { SharedStorage } from './storage/SharedStorage';
import { StorageSync } from './storage/StorageSync';
import { WriteBackup } from './storage/WriteBackup';
import type { OutboxStorage } from './storage/adapter';
import { hasIndexedDb, indexedDbStorage } from './storage/indexedDbStorage';
import { OUTCOME, PRUNED, SAVED_STATE, WRITE, writeKeyOf } from './storage/keys';
import { memoryStorage } from './storage/memoryStorage';
import { isInFailedList, isOutcome } from './storage/outcome';
import { isRecord } from './storage/writeRecord';
import { Tabs } from './tabs/Tabs';
import { pageSuspended } from './tabs/pageSuspended';
import { Discarder } from './writes/Discarder';
import { OperatorRegistry } from './writes/OperatorRegistry';
import { Restorer } from './writes/Restorer';
import { WriteRegistry } from './writes/WriteRegistry';
import { finishWrite } from './writes/finishWrite';
import { pruneOutcomes } from './writes/pruneOutcomes';
import { readWrites } from './writes/readWrites';

const PRUNE_INTERVAL_MS = 60_000;

function logProblem({ kind, error }: OutboxProblem): void {
  console.error(`optimistic-epics: the outbox has a problem (${kind}):`, error);
}

function defaultStorage(report: Report): OutboxStorage {
  if (hasIndexedDb()) return indexedDbStorage();
  const message =
    "there is no IndexedDB here, so writes won't outlive this page or process. Give createOutbox " +
    'a storage: keyValueStorage(store), or memoryStorage() if that is as it should be.';
  report(problem('storage', message));
  return memoryStorage();
}

/** Makes the parts of an outbox, and connects them to storage, the other tabs and the page. */
export function createContext(
  options: OutboxOptions,
  work: Subscription,
): { context: OutboxContext; discarder: Discarder } {
  const { version = 0, migrate, maxAge = Infinity, keepFailed = false } = options;
  const name = String(options.name);
  const report = safely(options.onProblem ?? logProblem);
  const { storage: backend = defaultStorage(report) } = options;

  const adapter = backend.open(name);
  const sync = (done = (): void => {}): void => storage.request({ done });
  const tabs = backend.isPrivate ? undefined : Tabs.join(name, { sync, oldTab: onOldTab }, report);
  const shared = tabs && new SharedStorage(adapter, tabs);
  const storage: StorageSync = new StorageSync(adapter, shared, {
    changed: onStorageRead,
    failed: onFailure,
  });
  const context: OutboxContext = {
    storage,
    tabs,
    writes: new WriteRegistry(storage, version, report),
    operators: new OperatorRegistry(),
    restorer: new Restorer(() => context),
    pauses: new PauseController(storage, !!tabs),
    connectivity: new Connectivity(options.online),
    overdueReads: new OverdueReads(storage, tabs),
    report,
    maxAge,
    keepFailed,
    stale$: new Subject(),
    isSuspended: false,
    serverReads: 0,
  };
  const { writes, restorer, pauses, connectivity, overdueReads } = context;
  const discarder = new Discarder(context);
  const backup = adapter.transact && new WriteBackup(name, storage);

  /** Storage has been read, at start-up or because another tab has changed it. */
  function onStorageRead(readKeys: readonly string[], previousReadAt: number | undefined): void {
    const isFirstRead = previousReadAt === undefined;
    const keys = isFirstRead ? [...readKeys, ...(backup?.recover() ?? [])] : readKeys;
    const { cache } = storage;
    pauses.onStorageRead(keys, isFirstRead);
    overdueReads.onStorageRead(keys);
    readWrites(context, keys, { version, migrate, isFirstRead });
    if (!isFirstRead && Number(cache.fieldsOf(PRUNED).upTo) > previousReadAt) {
      context.persister?.missedCommit();
      context.stale$.next();
    }
    if (keys.includes(SAVED_STATE) && !cache.values.has(SAVED_STATE)) context.persister?.cleared();
    discarder.sweep(keys);
    restorer.run({ skipCommits: isFirstRead });
  }

  function onFailure(error: unknown, keys: readonly string[]): void {
    const { cache } = storage;
    const key = writeKeyOf(keys[0] ?? '');
    const record = cache.values.get(WRITE + key);
    const id = isRecord(record) ? record.id : key;
    report({ kind: 'storage', ...(id !== undefined && { id }), error });
    if ((error as Error | undefined)?.name !== 'QuotaExceededError') return;
    // A full storage keeps only pending and failed writes. Any other put would go on failing, and would
    // block the deletes in its group.
    for (const storageKey of keys) {
      const value = cache.values.get(storageKey);
      if (storageKey.startsWith(OUTCOME) && isOutcome(value) && !isInFailedList(value)) {
        cache.keepInMemory(storageKey);
      }
    }
    if (cache.values.has(SAVED_STATE)) cache.set([[SAVED_STATE, undefined]]);
  }

  function onOldTab(finished: ReadonlyMap<string, Decision>): void {
    for (const [key, decision] of finished) {
      const write = writes.byKey.get(key);
      if (write && !write.decision) finishWrite(context, write, decision);
    }
    restorer.run();
    reread();
  }

  function reread(key?: string): void {
    shared?.log.markForReread(key);
    storage.request();
  }

  function recheckAll(isReconnection: boolean | void): void {
    for (const { running, record } of [...writes.pending]) {
      // A request that got no response goes again as soon as the network is back.
      if (isReconnection && !httpStatusOf(record.failures?.error)) running?.sender.endBackoff();
      running?.sender.recheck();
    }
    writes.changed$.next();
  }

  function recoverBackups(): void {
    const keys = backup?.recover() ?? [];
    if (keys.length) onStorageRead(keys, asyncScheduler.now());
  }

  function onPageChange(isSuspended: boolean): void {
    context.isSuspended = isSuspended;
    storage.setSuspended(isSuspended);
    if (!isSuspended) recoverBackups();
    recheckAll();
  }

  let prunedAt = asyncScheduler.now();
  function onWritesChange(): void {
    if (context.isSuspended) backup?.save();
    if (!tabs || asyncScheduler.now() - prunedAt < PRUNE_INTERVAL_MS) return;
    prunedAt = asyncScheduler.now();
    pruneOutcomes(context);
  }

  work.add(
    merge(pauses.changed$, overdueReads.changed$, connectivity.changed$).subscribe(recheckAll),
  );
  work.add(pageSuspended().subscribe(onPageChange));
  work.add(writes.changed$.subscribe(onWritesChange));
  if (tabs) work.add(adapter.changedElsewhere$?.subscribe(reread));
  if (tabs) work.add(backup?.added$.subscribe(recoverBackups));
  return { context, discarder };
}

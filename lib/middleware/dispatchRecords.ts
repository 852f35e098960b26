// An operator gets only actions, and has no reference to the store. So the middleware records where
// and when each action was dispatched, and an operator looks its trigger up here.
import type { Action } from '../actions/action';
import type { StoreHandle } from './StoreHandle';

export interface DispatchRecord {
  /** `undefined` if the same object was dispatched to several stores, and could come from any of them. */
  readonly store: StoreHandle | undefined;
  readonly sequence: number;
  /**
   * An operator has already looked up `store`. If the same object is then dispatched to another
   * store, the new record can name that store.
   */
  isClaimed: boolean;
}

/** This is on `globalThis`, so that the ESM and the CJS build share it if an app loads both. */
interface Shared {
  readonly records: WeakMap<Action, DispatchRecord>;
  sequence: number;
}

const SHARED = Symbol.for('optimistic-epics.dispatchRecords');

function shared(): Shared {
  const global = globalThis as { [SHARED]?: Shared };
  return (global[SHARED] ??= { records: new WeakMap(), sequence: 0 });
}

/** Returns an ever higher number, which puts triggers, transactions and `revertAll()` in order. */
export function nextSequence(): number {
  return ++shared().sequence;
}

export function recordDispatch(
  action: Action,
  store: StoreHandle,
  sequence = nextSequence(),
): void {
  const { records } = shared();
  const last = records.get(action);
  const isAmbiguous = last && !last.isClaimed && last.store !== store;
  records.set(action, { store: isAmbiguous ? undefined : store, sequence, isClaimed: false });
}

export function dispatchRecordOf(action: Action): DispatchRecord | undefined {
  return shared().records.get(action);
}

/** Marks an action as used by an operator, and returns the store that it came from, if that is known. */
export function claimDispatch(action: Action): StoreHandle | undefined {
  const record = dispatchRecordOf(action);
  if (record) record.isClaimed = true;
  return record?.store;
}

/** True for an action that was dispatched before its store's last `revertAll()`. */
export function precedesRevertAll(action: Action): boolean {
  const record = dispatchRecordOf(action);
  return record?.store?.precedesRevertAll(record.sequence) ?? false;
}

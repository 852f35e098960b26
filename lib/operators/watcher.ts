import { metaOf, type Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import type { Transaction } from './outlet';

/** Keys a `Watcher` under a trigger's `meta`. */
export const WATCHER = Symbol.for('optimistic-epics.watcher');

/** Told of the transaction that a trigger started or, with none, that an operator turned it down. */
export type Watcher = (transaction: Transaction | undefined) => void;

export function notify(trigger: Action, transaction?: Transaction): void {
  (metaOf(trigger)?.[WATCHER] as Watcher | undefined)?.(transaction);
  if (isAtom(trigger)) for (const member of trigger.payload) notify(member, transaction);
}

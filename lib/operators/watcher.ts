import { metaOf, type Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import type { AddOn } from '../transaction/Transaction';

/** Keys a `Watcher` under a trigger's `meta`. */
export const WATCHER = Symbol.for('optimistic-epics.watcher');

/** Observes the transactions that a trigger starts. */
export interface Watcher extends AddOn {
  /** An operator started none: a `revertAll()` has come since the trigger, or it turned it down. */
  refused(cause: 'cut' | 'ignored'): void;
}

export function watchersOf(trigger: Action): Watcher[] {
  const own = metaOf(trigger)?.[WATCHER] as Watcher | undefined;
  const members = isAtom(trigger) ? trigger.payload.flatMap(watchersOf) : [];
  return own ? [own, ...members] : members;
}

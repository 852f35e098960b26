import { metaOf, type Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import type { AddOn } from '../transaction/AddOn';

/** The key of the `Watcher` in a trigger's `meta`. */
export const WATCHER = Symbol.for('optimistic-epics.watcher');

/** An add-on for the transactions that a trigger starts. `awaitOutcome` puts one on its trigger. */
export interface Watcher extends AddOn {
  /** Called when an operator gets the trigger, but starts no transaction for it. */
  notStarted(cause: 'revertAll' | 'ignored'): void;
}

export function watchersOf(trigger: Action): Watcher[] {
  const own = metaOf(trigger)?.[WATCHER] as Watcher | undefined;
  const members = isAtom(trigger) ? trigger.payload.flatMap(watchersOf) : [];
  return own ? [own, ...members] : members;
}

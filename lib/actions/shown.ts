import type { Action } from './action';

export const SHOWN = Symbol.for('optimistic-epics.shown');

/** Marks the copy of an already reduced action that is dispatched only so that epics can see it. */
export interface Shown {
  type: string;
  /** Every atom that the action has been a member of. */
  atoms: readonly Action[];
}

export function shownOf(action: Action): Shown | undefined {
  const shown = (action as { [SHOWN]?: Shown })[SHOWN];
  // A spread copies the mark too, but a copy with another type is a new action.
  return shown?.type === action.type ? shown : undefined;
}

import type { Action } from './action';

export const SHOWN = Symbol.for('optimistic-epics.shown');

/** Marks the copy of an already reduced action that the middleware shows to those ahead of it. */
export interface Shown {
  type: string;
  /** Every atom it has been a member of. */
  atoms: readonly Action[];
}

export function shownOf(action: Action): Shown | undefined {
  const shown = (action as { [SHOWN]?: Shown })[SHOWN];
  // A spread carries the mark along, but under another type it is a new action.
  return shown?.type === action.type ? shown : undefined;
}

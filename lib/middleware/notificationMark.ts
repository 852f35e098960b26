import type { Action } from '../actions/action';

export const NOTIFICATION = Symbol.for('optimistic-epics.shown');

/** Marks the copy of an already reduced action that is dispatched only so that epics can see it. */
export interface NotificationMark {
  type: string;
  /** Every atom that the action has been a member of. */
  atoms: readonly Action[];
}

export function notificationMarkOf(action: Action): NotificationMark | undefined {
  const mark = (action as { [NOTIFICATION]?: NotificationMark })[NOTIFICATION];
  // A spread copies the mark too, but a copy with another type is a new action.
  return mark?.type === action.type ? mark : undefined;
}

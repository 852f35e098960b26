import type { Action } from './action';

const HYDRATE = '@@optimistic-epics/hydrate';

export type Hydrate = {
  type: typeof HYDRATE;
  payload: { slices: Record<string, unknown>; actions: Action[] };
};

/**
 * Loads saved state: replaces the confirmed state of these top-level slices, and keeps pending guesses
 * on top, as `rebase` does. `actions` are the ordinary actions that were dispatched while the state was
 * loading. They are reduced over the saved slices, and no other slice sees them again.
 */
export function hydrate(slices: Record<string, unknown>, actions: Action[] = []): Hydrate {
  return { type: HYDRATE, payload: { slices, actions } };
}

export function isHydrate(action: Action): action is Hydrate {
  return action.type === HYDRATE;
}

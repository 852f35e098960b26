import type { Action } from '../actions/action';
import { hydrate, type Hydrate } from '../actions/hydrate';
import type { Plain } from '../actions/plain';
import { rebase } from '../actions/transaction';
import { mapSlices, reduceSlice, type OnError, type Slice } from './slices';

/**
 * Turns a `hydrate` into a `rebase` that only sets slices, by reducing its actions over the saved
 * slices first. The rest of the confirmed state is there for a root reducer that reads across slices.
 */
export function resolveHydrate(
  { payload }: Hydrate,
  confirmed: unknown,
  slices: readonly Slice[],
  onError: OnError,
): Action {
  const { slices: saved, actions } = payload;
  const affected = slices.filter(({ key }) => key === undefined || key in saved);
  const root = mapSlices(affected, { ...(confirmed as Plain), ...saved }, (slice, state) =>
    actions.reduce((next, action) => reduceSlice(slice, next, action, onError), state),
  ) as Plain;
  return rebase(hydrate(Object.fromEntries(Object.keys(saved).map((key) => [key, root[key]]))));
}

import type { Action } from '../actions/action';
import { hydrate, type Hydrate } from '../actions/hydrate';
import type { Plain } from '../actions/plain';
import { confirmedRoot, type Ledger } from './ledger';
import { mapSlices, reduceSlice, type OnError } from './slices';

/**
 * Reduces a `hydrate`'s actions over its saved slices, and returns a rebase that only sets the results.
 * The rest of the confirmed state is passed along for a root reducer that reads across slices.
 */
export function resolveHydrate({ payload }: Hydrate, ledger: Ledger, onError: OnError): Action {
  const { slices: saved, actions } = payload;
  const affected = ledger.slices.filter(({ key }) => key === undefined || key in saved);
  const start = { ...(confirmedRoot(ledger) as Plain), ...saved };
  const root = mapSlices(affected, start, (slice, state) =>
    actions.reduce((next, action) => reduceSlice(slice, next, action, onError), state),
  ) as Plain;
  const values = Object.fromEntries(Object.keys(saved).map((key) => [key, root[key]]));
  return Object.assign(hydrate(values), { meta: { rebase: { includes: [] } } });
}

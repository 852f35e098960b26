import type { Action } from '../actions/action';
import { flattenAtoms } from '../actions/atom';
import { hasEnv } from '../actions/env';
import type { DeliveryTracker } from '../middleware/DeliveryTracker';
import { emissionOf, type Emission, type DeliveryStatus } from '../middleware/Emission';

/** Lists the emissions behind these actions, including the members of atoms. */
export function emissionsIn(actions: readonly Action[]): Emission[] {
  const emissions: Emission[] = [];
  // This runs twice for every request, and plain loops are much faster than `flatMap`.
  for (const action of actions) {
    for (const member of flattenAtoms(action)) {
      const emission = emissionOf(member);
      if (emission) emissions.push(emission);
    }
  }
  return emissions;
}

export function setStatusOfAll(emissions: readonly Emission[], status: DeliveryStatus): void {
  for (const emission of emissions) emission.tracker.setStatus(emission, status);
}

/** True if a begin was emitted, but no stream and no known store is left to take its revert. */
export function isUndeliverable({ missingBegins, finalActions, store }: DeliveryTracker): boolean {
  const wasEmitted = missingBegins.some(({ status }) => status === 'inTransit');
  const isStuck = finalActions.some(({ status }) => status === 'notEmitted');
  return wasEmitted && isStuck && !store;
}

/** In development, logs the fix if a closed stream still knows no store at the end of the tick. */
export function warnIfUndeliverable(lacksStore: () => boolean): void {
  if (hasEnv && process.env.NODE_ENV !== 'production') {
    void Promise.resolve().then(() => {
      if (!lacksStore()) return;
      console.error(
        'optimistic-epics: a stream was cancelled, and its commit or revert could not reach the ' +
          'store, so a guess may be left on screen. Add the middleware, last: ' +
          '`middleware: (defaults) => defaults().concat(epicMiddleware, transactionMiddleware)`. ' +
          'If it is there, cancel before bufferAtom, not after it, so that the buffer flushes.',
      );
    });
  }
}

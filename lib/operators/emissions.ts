import type { Action } from '../actions/action';
import { unitsOf } from '../actions/atom';
import { hasEnv } from '../actions/env';
import { emissionOf, type Emission, type DeliveryStatus } from '../middleware/Emission';

export function emissionsIn(actions: readonly Action[]): Emission[] {
  const emissions: Emission[] = [];
  // Loops, because every request comes here twice, and `flatMap` is slow.
  for (const action of actions) {
    for (const unit of unitsOf(action)) {
      const emission = emissionOf(unit);
      if (emission) emissions.push(emission);
    }
  }
  return emissions;
}

export function moveAll(emissions: readonly Emission[], status: DeliveryStatus): void {
  for (const emission of emissions) emission.tracker.setStatus(emission, status);
}

/** In development, names the fix if a closed stream is still out of touch at the end of the tick. */
export function warnIfStranded(isStranded: () => boolean): void {
  if (hasEnv && process.env.NODE_ENV !== 'production') {
    void Promise.resolve().then(() => {
      if (!isStranded()) return;
      console.error(
        'optimistic-epics: a stream was cancelled, and its commit or revert could not reach the ' +
          'store, so a guess may be left on screen. Add the middleware, last: ' +
          '`middleware: (defaults) => defaults().concat(epicMiddleware, transactionMiddleware)`. ' +
          'If it is there, cancel before bufferAtom, not after it, so that the buffer flushes.',
      );
    });
  }
}

import type { Action } from '../actions/action';
import type { Port } from './Delivery';
import { createMarks, type Marks } from './createMarks';

/** That an action has passed through a store. It is how an operator learns a trigger's store. */
export interface Sighting {
  /** None if several stores have seen this very object, and it could have come from any. */
  readonly port: Port | undefined;
  readonly time: number;
  /** An operator has taken it, so the next store to see it leaves no doubt. */
  taken: boolean;
}

/** All that the ESM and the CJS build share. No store can reach another through it. */
interface Shared {
  readonly sightings: Marks<Sighting>;
  time: number;
}

const SHARED = Symbol.for('optimistic-epics.sightings');

function shared(): Shared {
  const global = globalThis as { [SHARED]?: Shared };
  return (global[SHARED] ??= { sightings: createMarks(), time: 0 });
}

/** A number above all that it has given before. It orders triggers, transactions and `revertAll()`. */
export function tick(): number {
  return ++shared().time;
}

export function sight(action: Action, port: Port, time = tick()): void {
  const { sightings } = shared();
  const last = sightings.get(action);
  const doubtful = last && !last.taken && last.port !== port;
  sightings.set(action, { port: doubtful ? undefined : port, time, taken: false });
}

export function sightingOf(action: Action): Sighting | undefined {
  return shared().sightings.get(action);
}

/** For the operator that takes an action: the store that it came from, if that is known. */
export function takeSighting(action: Action): Port | undefined {
  const sighting = sightingOf(action);
  if (sighting) sighting.taken = true;
  return sighting?.port;
}

/** True for an action that its store saw before its last `revertAll()`. */
export function isCut(action: Action): boolean {
  const sighting = sightingOf(action);
  return sighting?.port?.hasCut(sighting.time) ?? false;
}

import type { Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { atomOf, unitsOf } from '../actions/atom';
import { swapOf } from '../actions/swap';
import { isEnding, isForLedger, tagOf } from '../actions/tag';
import { begin } from '../actions/transaction';
import { uniqueId } from '../actions/uniqueId';
import type { Port } from '../middleware/Delivery';
import type { Owner } from '../middleware/Owner';
import { Parcel } from '../middleware/Parcel';
import { sightingOf } from '../middleware/sightings';
import type { AddOn, Transaction } from '../transaction/Transaction';
import { Update } from '../transaction/Update';
import type { Outlet } from './Outlet';
import { emissionsIn, moveAll, warnIfStranded } from './emissions';
import { tagEnding } from './endingOf';

/** What `bufferAtom` does with its members, as opposed to when it closes. */
export interface Batch {
  add(action: Action): void;
  close(): void;
  /** The stream failed or was cancelled. */
  drop(): void;
}

/** What must reach the store whatever becomes of a buffer: endings, their begins, and id swaps. */
function owedOf(units: readonly Action[]): Action[] {
  const ended = new Set(units.filter(isEnding).map((unit) => tagOf(unit)?.id ?? unit));
  return units.filter((unit) => ended.has(tagOf(unit)?.id ?? unit) || swapOf(unit));
}

/** Holds members back, and emits them as an atom. */
export function heldBatch(owner: Owner, subscriber: Subscriber<Action>, name?: string): Batch {
  const members: Action[] = [];
  let last: Parcel | undefined;

  function emit(actions: Action[]): void {
    if (!actions.length) return;
    const atom = atomOf(actions, name);
    const emissions = emissionsIn(actions);
    moveAll(emissions, subscriber.closed ? 'lost' : 'travelling');
    if (subscriber.closed) {
      deliver(atom, emissions.find(({ delivery }) => delivery.port)?.delivery.port);
      for (const { delivery } of emissions) delivery.watch();
    } else {
      last = new Parcel(owner, atom);
      subscriber.next(atom);
      for (const { delivery } of emissions) delivery.sent();
    }
  }

  function deliver(atom: Action, known: Port | undefined): void {
    const [earlier, port] = [last, last ? last.port : known];
    // It goes after the last atom, which may hold its begins.
    if (port) port.dispatch(atom);
    else earlier?.owe(atom);
    warnIfStranded(() => !known && !earlier?.port);
  }

  return {
    add(action) {
      moveAll(emissionsIn([action]), 'held');
      members.push(action);
    },
    close: () => emit(members.splice(0)),
    drop() {
      const units = members.splice(0).flatMap(unitsOf);
      const emissions = emissionsIn(units);
      moveAll(emissions, 'lost');
      emit(owedOf(units));
      for (const { delivery } of emissions) delivery.watch();
    },
  };
}

/** It has no request: it waits until the buffer closes. */
const UNTIL_CLOSED: AddOn = { gate: () => ({ reason: 'delay' }) };

function conclude(transaction: Transaction): Action {
  const phase = transaction.verdict?.reason ? 'revert' : 'commit';
  return tagEnding(transaction, { type: `@@transaction/${phase}` });
}

/** Emits members at once, as the guesses of one transaction. The outlet reverts it if need be. */
export function guessingBatch(outlet: Outlet): Batch {
  let current: Transaction | undefined;
  return {
    add(action) {
      // What belongs to another transaction, or is the server's word, can't be this one's guess.
      if (unitsOf(action).some(isForLedger)) return outlet.pass(action);
      const update = new Update();
      if (current && !current.verdict) {
        outlet.addGuess(current.id, begin(current.id, action), update);
      } else {
        const id = uniqueId();
        const blueprint = { id, trigger: action, key: undefined, addOns: [UNTIL_CLOSED], conclude };
        const port = sightingOf(action)?.port;
        current = outlet.open({ ...blueprint, guess: begin(id, action), port }, update);
      }
      outlet.emit(update);
    },
    close: () => current?.finish({}),
    drop() {},
  };
}

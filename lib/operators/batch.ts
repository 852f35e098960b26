import type { Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { atomOf, unitsOf } from '../actions/atom';
import { swapOf } from '../actions/swap';
import { isEnding, isForLedger, tagOf } from '../actions/tag';
import { begin } from '../actions/transaction';
import { uniqueId } from '../actions/uniqueId';
import type { StoreHandle } from '../middleware/StoreHandle';
import type { OperatorIdentity } from '../middleware/Emitter';
import { BufferedAtom } from '../middleware/BufferedAtom';
import { dispatchRecordOf } from '../middleware/dispatchRecords';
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
export function heldBatch(
  owner: OperatorIdentity,
  subscriber: Subscriber<Action>,
  name?: string,
): Batch {
  const members: Action[] = [];
  let last: BufferedAtom | undefined;

  function emit(actions: Action[]): void {
    if (!actions.length) return;
    const atom = atomOf(actions, name);
    const emissions = emissionsIn(actions);
    moveAll(emissions, subscriber.closed ? 'dropped' : 'inTransit');
    if (subscriber.closed) {
      deliver(atom, emissions.find(({ tracker }) => tracker.store)?.tracker.store);
      for (const { tracker } of emissions) tracker.restartTimeout();
    } else {
      last = new BufferedAtom(owner, atom);
      subscriber.next(atom);
      for (const { tracker } of emissions) tracker.afterEmit();
    }
  }

  function deliver(atom: Action, known: StoreHandle | undefined): void {
    const [earlier, store] = [last, last ? last.store : known];
    // It goes after the last atom, which may hold its begins.
    if (store) store.dispatch(atom);
    else if (earlier) earlier.followUp = atom;
    warnIfStranded(() => !known && !earlier?.store);
  }

  return {
    add(action) {
      moveAll(emissionsIn([action]), 'buffered');
      members.push(action);
    },
    close: () => emit(members.splice(0)),
    drop() {
      const units = members.splice(0).flatMap(unitsOf);
      const emissions = emissionsIn(units);
      moveAll(emissions, 'dropped');
      emit(owedOf(units));
      for (const { tracker } of emissions) tracker.restartTimeout();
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
        const store = dispatchRecordOf(action)?.store;
        current = outlet.open({ ...blueprint, guess: begin(id, action), store }, update);
      }
      outlet.emit(update);
    },
    close: () => current?.finish({}),
    drop() {},
  };
}

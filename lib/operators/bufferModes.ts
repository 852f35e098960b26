import type { Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { atomOf, flattenAtoms } from '../actions/atom';
import { swapOf } from '../actions/swap';
import { isCommitOrRevert, isForLedger, tagOf } from '../actions/tag';
import { begin } from '../actions/creators';
import { uniqueId } from '../actions/uniqueId';
import { BufferedAtom } from '../middleware/BufferedAtom';
import type { OperatorIdentity } from '../middleware/Emitter';
import type { StoreHandle } from '../middleware/StoreHandle';
import { dispatchRecordOf } from '../middleware/dispatchRecords';
import type { AddOn } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { StoreUpdate } from '../transaction/StoreUpdate';
import { isRevert } from '../transaction/decision';
import type { TransactionEmitter } from './TransactionEmitter';
import { tagFinalAction } from './createFinalAction';
import { emissionsIn, setStatusOfAll, warnIfUndeliverable } from './emissions';

/** What `bufferAtom` does with the actions that it gets. `bufferAtom` itself decides when to close. */
export interface ActionBuffer {
  add(action: Action): void;
  close(): void;
  /** Called when the stream fails or is unsubscribed. */
  drop(): void;
}

/** Picks what must reach the store even from a dropped buffer: commits, reverts, their begins, and id swaps. */
function mustBeDelivered(actions: readonly Action[]): Action[] {
  const ended = new Set(
    actions.filter(isCommitOrRevert).map((action) => tagOf(action)?.id ?? action),
  );
  return actions.filter((action) => ended.has(tagOf(action)?.id ?? action) || swapOf(action));
}

/** The default mode, which holds actions back and emits them as one atom. */
export function createHoldingBuffer(
  operator: OperatorIdentity,
  subscriber: Subscriber<Action>,
  name?: string,
): ActionBuffer {
  const members: Action[] = [];
  let lastAtom: BufferedAtom | undefined;

  function emit(actions: Action[]): void {
    if (!actions.length) return;
    const atom = atomOf(actions, name);
    const emissions = emissionsIn(actions);
    setStatusOfAll(emissions, subscriber.closed ? 'dropped' : 'inTransit');
    if (subscriber.closed) {
      dispatchDirectly(atom, emissions.find(({ tracker }) => tracker.store)?.tracker.store);
      for (const { tracker } of emissions) tracker.restartTimeout();
    } else {
      lastAtom = new BufferedAtom(operator, atom);
      subscriber.next(atom);
      for (const { tracker } of emissions) tracker.afterEmit();
    }
  }

  function dispatchDirectly(atom: Action, storeOfMembers: StoreHandle | undefined): void {
    if (!lastAtom) storeOfMembers?.dispatch(atom);
    else if (lastAtom.store) lastAtom.store.dispatch(atom);
    // The last atom is still in transit. It may hold this atom's begins, so it must be reduced first.
    else lastAtom.followUp = atom;
    warnIfUndeliverable(() => !storeOfMembers && !lastAtom?.store);
  }

  return {
    add(action) {
      setStatusOfAll(emissionsIn([action]), 'buffered');
      members.push(action);
    },
    close: () => emit(members.splice(0)),
    drop() {
      const actions = members.splice(0).flatMap(flattenAtoms);
      const emissions = emissionsIn(actions);
      setStatusOfAll(emissions, 'dropped');
      emit(mustBeDelivered(actions));
      for (const { tracker } of emissions) tracker.restartTimeout();
    },
  };
}

/** The transaction of an optimistic buffer has no request, so it waits until the buffer closes. */
const NEVER_SEND: AddOn = { gate: () => ({ reason: 'delay' }) };

function createFinalAction(transaction: Transaction): Action {
  const phase = isRevert(transaction.decision) ? 'revert' : 'commit';
  return tagFinalAction(transaction, { type: `@@transaction/${phase}` });
}

/** The `optimistic: true` mode, which emits actions at once as the guesses of one transaction. */
export function createOptimisticBuffer(emitter: TransactionEmitter): ActionBuffer {
  let current: Transaction | undefined;

  function open(trigger: Action, update: StoreUpdate): Transaction {
    const id = uniqueId();
    const store = dispatchRecordOf(trigger)?.store;
    const options = { id, trigger, key: undefined, addOns: [NEVER_SEND], createFinalAction, store };
    return emitter.open({ ...options, begin: begin(id, trigger) }, update);
  }

  return {
    add(action) {
      // A rebase, or an action of another transaction, can't be a guess of this transaction.
      if (flattenAtoms(action).some(isForLedger)) return emitter.emitUntracked(action);
      const update = new StoreUpdate();
      if (!current || current.decision) current = open(action, update);
      else emitter.addBegin(current.id, begin(current.id, action), update);
      emitter.emit(update);
    },
    close: () => current?.finish({}),
    // The emitter reverts the transaction when the stream fails or is unsubscribed.
    drop() {},
  };
}

import { asapScheduler } from 'rxjs';
import type { Action, ActionWithFields } from '../actions/action';
import { SWAP_ACTION_TYPE, type Replacer, type Swap } from '../actions/swap';
import { SWAP, type Key, type Keys, type TransactionId } from '../actions/tag';
import { scheduleWake } from '../request/time';
import type { Transaction } from '../transaction/Transaction';
import { StoreUpdate } from '../transaction/StoreUpdate';
import type { DependencyGraph } from './DependencyGraph';
import type { IdTable } from './IdTable';
import { combineSwaps } from './combineSwaps';
import { createReplacer } from './createReplacer';
import { resolveAction } from './resolveAction';
import type { TempIdUsage } from './tempIdUsageOf';

/** `apply` recomputes `keys`, because a trigger's other temporary ids may be resolved after `prepare`. */
export interface PreparedSwap extends Swap {
  readonly keys: Map<TransactionId, Keys>;
}

/** For each row that now has its real id, the dependents that have not been released yet. */
export type WaitingDependents = ReadonlyMap<string, readonly Transaction[]>;

export function swapActionFor(swap: Swap): ActionWithFields {
  return {
    type: SWAP_ACTION_TYPE,
    payload: { tempId: swap.tempId, id: swap.id },
    meta: { [SWAP]: swap },
  };
}

/**
 * Puts real ids into the transactions that refer to a row by its temporary id. That takes three steps:
 * `prepare` when the real ids are known, `apply` when the store has them, and `release` when the
 * requests that waited for them may be sent.
 */
export class IdSwapper {
  readonly #table: IdTable;
  readonly #graph: DependencyGraph;
  readonly #keyFunctions = new WeakMap<Transaction, TempIdUsage['queueKeyOf']>();

  constructor(table: IdTable, graph: DependencyGraph) {
    this.#table = table;
    this.#graph = graph;
  }

  /** Says how to compute a transaction's key again after an id in its trigger has changed. */
  register(transaction: Transaction, queueKeyOf: TempIdUsage['queueKeyOf']): void {
    this.#keyFunctions.set(transaction, queueKeyOf);
  }

  /** Makes the swaps that tell the store of these real ids. Nothing changes yet. */
  prepare(realIds: ReadonlyMap<string, Key>): PreparedSwap[] {
    const table = this.#table;
    const replace = createReplacer({ get: (tempId) => realIds.get(tempId) ?? table.get(tempId) });
    return [...realIds].map(([tempId, id]) => {
      const keys = new Map<TransactionId, Keys>();
      for (const transaction of this.#graph.transactionsUsing(tempId)) {
        const key = this.#keyFunctions.get(transaction)?.(replace(transaction.target.trigger));
        if (key !== undefined && key !== transaction.target.key) keys.set(transaction.id, key);
      }
      return { tempId, id, keys, combine: combineSwaps, table, resolve: resolveAction };
    });
  }

  /** Records the real ids, and puts them into the triggers and keys of the transactions that use them. */
  apply(swaps: readonly PreparedSwap[], update: StoreUpdate): WaitingDependents {
    for (const { tempId, id } of swaps) this.#table.set(tempId, id);
    const replace = createReplacer(new Map(swaps.map(({ tempId, id }) => [tempId, id])));
    const waiting = new Map<string, Transaction[]>();
    for (const { tempId, keys } of swaps) {
      for (const transaction of this.#graph.transactionsUsing(tempId)) {
        this.replaceIds(transaction, replace, update);
        if (transaction.target.key !== undefined) keys.set(transaction.id, transaction.target.key);
      }
      waiting.set(tempId, this.#graph.dependentsOf(tempId));
      this.#graph.removeRow(tempId);
    }
    return waiting;
  }

  release(waiting: WaitingDependents): void {
    for (const [tempId, dependents] of waiting) {
      for (const dependent of dependents) {
        this.#graph.removeDependent(tempId, dependent);
        scheduleWake(dependent);
      }
    }
  }

  /**
   * Takes all three steps for real ids that don't come from a create's response, but from a rebase or
   * another tab. Returns the swap actions, which the caller must dispatch at once.
   */
  swapNow(realIds: ReadonlyMap<string, Key>): Action[] {
    const swaps = this.prepare(realIds);
    const update = new StoreUpdate();
    const waiting = this.apply(swaps, update);
    // Releasing waits for the end of the tick, so that no dependent's response can overtake the rebase.
    asapScheduler.schedule(() => {
      update.close();
      this.release(waiting);
    });
    return swaps.map(swapActionFor);
  }

  /** Replaces the ids in one transaction's trigger, and updates its key to match. */
  replaceIds(transaction: Transaction, replace: Replacer, update: StoreUpdate): void {
    const trigger = replace(transaction.target.trigger);
    if (trigger === transaction.target.trigger) return;
    const key = this.#keyFunctions.get(transaction)?.(trigger) ?? transaction.target.key;
    transaction.retarget({ trigger, key }, update);
  }
}

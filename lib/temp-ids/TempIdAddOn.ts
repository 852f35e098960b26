import type { Subscription } from 'rxjs';
import type { Key } from '../actions/tag';
import { after } from '../request/time';
import type { AddOn, Change, Wait } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import type { StoreUpdate } from '../transaction/StoreUpdate';
import { DEPENDENCY_FAILED } from '../transaction/decision';
import type { DependencyGraph } from './DependencyGraph';
import { swapActionFor } from './IdSwapper';
import type { IdSwapper, PreparedSwap, WaitingDependents } from './IdSwapper';
import type { IdTable } from './IdTable';
import { createReplacer } from './createReplacer';
import type { TempIdUsage } from './tempIdUsageOf';

/** How long a dependent waits for its row's creator to begin. The creator may still be in a buffer. */
const MISSING_CREATOR_TIMEOUT_MS = 1000;

/** What all the transactions of one `createTempIds()` share. */
interface Shared {
  readonly table: IdTable;
  readonly graph: DependencyGraph;
  readonly swapper: IdSwapper;
}

/**
 * Handles the temporary ids of one transaction, which may be the creator of a row, a dependent that refers
 * to a new row, or both. A dependent is not sent until its rows have real ids. A creator that commits swaps
 * those ids in, and a creator that reverts also reverts its dependents.
 */
export class TempIdAddOn implements AddOn {
  readonly #usage: TempIdUsage;
  readonly #shared: Shared;
  #missingCreatorTimer: Subscription | undefined;
  #swaps: PreparedSwap[] = [];
  #waiting: WaitingDependents = new Map();

  constructor(usage: TempIdUsage, shared: Shared) {
    this.#usage = usage;
    this.#shared = shared;
  }

  gate(transaction: Transaction): Wait | undefined {
    const [tempId] = this.#shared.graph.awaitedBy(transaction);
    return tempId ? { reason: 'id', tempId } : undefined;
  }

  observe(transaction: Transaction, change: Change): void {
    const { graph, swapper } = this.#shared;
    const { event, update } = change;
    if (event === 'open') {
      this.#register(transaction, update);
    } else if (event === 'decide' || event === 'overrule') {
      this.#missingCreatorTimer?.unsubscribe();
      this.#swaps = this.#finishCreatedRows(transaction, change);
    } else if (event === 'settle') {
      this.#waiting = swapper.apply(this.#swaps, update);
    } else if (event === 'release') {
      for (const tempId of this.#usage.dependsOn) graph.removeDependent(tempId, transaction);
      update.defer(() => swapper.release(this.#waiting));
    }
  }

  #register(transaction: Transaction, update: StoreUpdate): void {
    const { table, graph, swapper } = this.#shared;
    const { creates, dependsOn, queueKeyOf } = this.#usage;
    swapper.register(transaction, queueKeyOf);
    for (const tempId of dependsOn) graph.addDependent(tempId, transaction);
    for (const tempId of creates) {
      // A creator may be retried with the same id, so forget any earlier failure.
      table.delete(tempId);
      graph.addCreator(tempId, transaction);
    }

    const needsFailedRow = dependsOn.some((tempId) => table.hasFailed(tempId));
    if (needsFailedRow || graph.isInCycle(transaction, creates)) {
      update.defer(() => transaction.finish(DEPENDENCY_FAILED));
      return;
    }
    graph.moveAheadOfDependents(transaction, creates, update);

    const lacksCreator = (tempId: string): boolean =>
      !graph.creatorOf(tempId) && table.get(tempId) === undefined;
    if (!dependsOn.some(lacksCreator)) return;
    this.#missingCreatorTimer = after(MISSING_CREATOR_TIMEOUT_MS).subscribe(() => {
      if ([...graph.awaitedBy(transaction)].some(lacksCreator)) {
        transaction.finish({ ...DEPENDENCY_FAILED, createUnknown: true });
      }
    });
  }

  /** Reverts the dependents of each row that got no real id, and returns the swaps for the other rows. */
  #finishCreatedRows(creator: Transaction, { update, precedingActions }: Change): PreparedSwap[] {
    const { table, graph, swapper } = this.#shared;
    const { decision, target } = creator;
    // A rebase may already have given some of the rows their real ids.
    const unresolved = this.#usage.creates.filter((tempId) => graph.creatorOf(tempId) === creator);
    if (!unresolved.length) return [];
    const received = decision?.reason
      ? undefined
      : this.#usage.realIds(decision?.result, target.trigger);

    const realIds = new Map<string, Key>();
    for (const tempId of unresolved) {
      const realId = received?.get(tempId);
      table.set(tempId, realId, { isInStore: false });
      if (realId === undefined) this.#revertDependents(tempId, creator, update);
      else realIds.set(tempId, realId);
    }
    if (!realIds.size) return [];

    const swaps = swapper.prepare(realIds);
    precedingActions.push(...swaps.map(swapActionFor));
    // The creator gets the real ids before the store does, so that the trigger in its commit has them.
    swapper.replaceIds(creator, createReplacer(realIds), update);
    return swaps;
  }

  #revertDependents(tempId: string, creator: Transaction, update: StoreUpdate): void {
    const { graph } = this.#shared;
    const dependents = graph.dependentsOf(tempId);
    graph.removeRow(tempId);
    const stopped = creator.decision?.stopped;
    const decision = stopped ? { ...DEPENDENCY_FAILED, stopped } : DEPENDENCY_FAILED;
    for (const dependent of dependents) dependent.decide(decision, update);
  }
}

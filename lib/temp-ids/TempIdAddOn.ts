import type { Subscription } from 'rxjs';
import type { Key } from '../actions/tag';
import { after } from '../request/time';
import type { AddOn, Change, Wait } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import type { StoreUpdate } from '../transaction/StoreUpdate';
import { DEPENDENCY_FAILED } from '../transaction/decision';
import type { DependencyGraph } from './DependencyGraph';
import { assignActionFor } from './IdSwapper';
import type { IdSwapper, PreparedSwap, WaitingDependents } from './IdSwapper';
import type { IdTable } from './IdTable';
import { createReplacer } from './createReplacer';
import type { TempIdUsage } from './tempIdUsageOf';

/** How long a dependent waits for its row's create to begin. The create may still be in a buffer. */
const MISSING_CREATE_TIMEOUT_MS = 1000;

/** What all the transactions of one `createTempIds()` share. */
interface Shared {
  readonly table: IdTable;
  readonly graph: DependencyGraph;
  readonly swapper: IdSwapper;
}

/**
 * Handles the temporary ids of one transaction, which may be a create, a dependent, or both. A dependent
 * is not sent until its rows have real ids. A create that commits swaps those ids in, and a create that
 * reverts also reverts its dependents.
 */
export class TempIdAddOn implements AddOn {
  readonly #usage: TempIdUsage;
  readonly #shared: Shared;
  #missingCreateTimer: Subscription | undefined;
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
      this.#missingCreateTimer?.unsubscribe();
      this.#swaps = this.#finishCreate(transaction, change);
    } else if (event === 'settle') {
      this.#waiting = swapper.apply(this.#swaps, update);
    } else if (event === 'release') {
      for (const tempId of this.#usage.dependsOn) graph.removeDependent(tempId, transaction);
      update.defer(() => swapper.release(this.#waiting));
    }
  }

  #register(transaction: Transaction, update: StoreUpdate): void {
    const { table, graph, swapper } = this.#shared;
    const { creates, dependsOn, keyOf } = this.#usage;
    swapper.register(transaction, keyOf);
    for (const tempId of dependsOn) graph.addDependent(tempId, transaction);
    for (const tempId of creates) {
      // A create may be retried with the same id, so forget any earlier failure.
      table.delete(tempId);
      graph.addCreate(tempId, transaction);
    }

    const needsFailedRow = dependsOn.some((tempId) => table.hasFailed(tempId));
    if (needsFailedRow || graph.isInCycle(transaction, creates)) {
      update.defer(() => transaction.finish(DEPENDENCY_FAILED));
      return;
    }
    graph.moveAheadOfDependents(transaction, creates, update);

    const lacksCreate = (tempId: string): boolean =>
      !graph.createOf(tempId) && table.get(tempId) === undefined;
    if (!dependsOn.some(lacksCreate)) return;
    this.#missingCreateTimer = after(MISSING_CREATE_TIMEOUT_MS).subscribe(() => {
      if ([...graph.awaitedBy(transaction)].some(lacksCreate)) {
        transaction.finish({ ...DEPENDENCY_FAILED, createUnknown: true });
      }
    });
  }

  /** Reverts the dependents of each row that got no real id, and returns the swaps for the other rows. */
  #finishCreate(create: Transaction, { update, precedingActions }: Change): PreparedSwap[] {
    const { table, graph, swapper } = this.#shared;
    const { decision, target } = create;
    // A rebase may already have given some of the rows their real ids.
    const unresolved = this.#usage.creates.filter((tempId) => graph.createOf(tempId) === create);
    if (!unresolved.length) return [];
    const received = decision?.reason
      ? undefined
      : this.#usage.realIds(decision?.result, target.trigger);

    const realIds = new Map<string, Key>();
    for (const tempId of unresolved) {
      const realId = received?.get(tempId);
      table.set(tempId, realId, { isInStore: false });
      if (realId === undefined) this.#revertDependents(tempId, create, update);
      else realIds.set(tempId, realId);
    }
    if (!realIds.size) return [];

    const swaps = swapper.prepare(realIds);
    precedingActions.push(...swaps.map(assignActionFor));
    // The create gets the real ids before the store does, so that the trigger in its commit has them.
    swapper.replaceIds(create, createReplacer(realIds), update);
    return swaps;
  }

  #revertDependents(tempId: string, create: Transaction, update: StoreUpdate): void {
    const { graph } = this.#shared;
    const dependents = graph.dependentsOf(tempId);
    graph.removeRow(tempId);
    const stopped = create.decision?.stopped;
    const decision = stopped ? { ...DEPENDENCY_FAILED, stopped } : DEPENDENCY_FAILED;
    for (const dependent of dependents) dependent.decide(decision, update);
  }
}

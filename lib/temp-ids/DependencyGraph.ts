import type { Transaction } from '../transaction/Transaction';
import type { StoreUpdate } from '../transaction/StoreUpdate';

/** A row that has no real id yet. */
interface Row {
  /** The transaction that creates the row. It is missing until its trigger has reached an operator. */
  creator: Transaction | undefined;
  readonly dependents: Set<Transaction>;
}

/** Queue orders start as whole numbers, so thousands of these steps fit between two of them. */
const ORDER_STEP = 1 / 4096;

/** Records, for each temporary id, the transaction that creates its row and those that wait for it. */
export class DependencyGraph {
  readonly #rows = new Map<string, Row>();
  readonly #awaited = new Map<Transaction, Set<string>>();

  creatorOf(tempId: string): Transaction | undefined {
    return this.#rows.get(tempId)?.creator;
  }

  dependentsOf(tempId: string): Transaction[] {
    return [...(this.#rows.get(tempId)?.dependents ?? [])];
  }

  /** Lists a row's creator, followed by its dependents. */
  transactionsUsing(tempId: string): Transaction[] {
    const creator = this.creatorOf(tempId);
    return creator ? [creator, ...this.dependentsOf(tempId)] : this.dependentsOf(tempId);
  }

  /** Lists the temporary ids that a dependent is still waiting for. */
  awaitedBy(dependent: Transaction): Iterable<string> {
    return this.#awaited.get(dependent) ?? [];
  }

  /** Maps the temporary id of each row that is being created to its creator. */
  creatorsByTempId(): Map<string, Transaction> {
    const creators = new Map<string, Transaction>();
    for (const [tempId, { creator }] of this.#rows) if (creator) creators.set(tempId, creator);
    return creators;
  }

  addCreator(tempId: string, creator: Transaction): void {
    this.#ensureRow(tempId).creator = creator;
  }

  /** The row's dependents keep waiting until `removeDependent` is called for each of them. */
  removeRow(tempId: string): void {
    this.#rows.delete(tempId);
  }

  addDependent(tempId: string, dependent: Transaction): void {
    this.#ensureRow(tempId).dependents.add(dependent);
    this.#awaited.set(dependent, (this.#awaited.get(dependent) ?? new Set<string>()).add(tempId));
  }

  removeDependent(tempId: string, dependent: Transaction): void {
    const row = this.#rows.get(tempId);
    row?.dependents.delete(dependent);
    if (row && !row.creator && !row.dependents.size) this.#rows.delete(tempId);
    const awaited = this.#awaited.get(dependent);
    if (awaited?.delete(tempId) && !awaited.size) this.#awaited.delete(dependent);
  }

  /** Tells whether a creator waits, through other creators, for one of the rows that it creates itself. */
  isInCycle(creator: Transaction, tempIds: readonly string[]): boolean {
    const dependents = tempIds.flatMap((tempId) => this.dependentsOf(tempId));
    if (!dependents.length) return false;
    const ancestors = this.#withAncestors(creator);
    return dependents.some((dependent) => ancestors.has(dependent));
  }

  /**
   * A creator may begin after its dependents, and would then wait behind them in a queue for ever. So it is
   * moved ahead of them, and so are the creators that it waits for.
   */
  moveAheadOfDependents(
    creator: Transaction,
    tempIds: readonly string[],
    update: StoreUpdate,
  ): void {
    const dependents = tempIds.flatMap((tempId) => this.dependentsOf(tempId));
    if (!dependents.length) return;
    let limit = dependents.reduce((least, { target }) => Math.min(least, target.order), Infinity);
    const lastFirst = [...this.#withAncestors(creator)].sort(
      (one, other) => other.target.order - one.target.order,
    );
    for (const moved of lastFirst) {
      if (moved.target.order >= limit) moved.retarget({ order: limit - ORDER_STEP }, update);
      limit = moved.target.order;
    }
  }

  /** Collects a creator, and every creator that it waits for directly or indirectly. */
  #withAncestors(creator: Transaction): Set<Transaction> {
    const found = new Set([creator]);
    for (const child of found) {
      for (const tempId of this.awaitedBy(child)) {
        const parent = this.creatorOf(tempId);
        if (parent) found.add(parent);
      }
    }
    return found;
  }

  #ensureRow(tempId: string): Row {
    const row = this.#rows.get(tempId) ?? { creator: undefined, dependents: new Set() };
    this.#rows.set(tempId, row);
    return row;
  }
}

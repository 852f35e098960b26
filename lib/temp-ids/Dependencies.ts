import type { Transaction } from '../transaction/Transaction';
import type { Update } from '../transaction/Update';

/** A row that has no real id yet. */
interface Row {
  /** None while its create has not reached an operator. */
  create: Transaction | undefined;
  readonly dependents: Set<Transaction>;
}

/** Small enough to fit many times between two whole numbers, which orders start as. */
const STEP = 2 ** -12;

/** Which transactions wait for which rows, and which creates will name those. */
export class Dependencies {
  readonly #rows = new Map<string, Row>();
  readonly #awaited = new Map<Transaction, Set<string>>();

  createOf(temp: string): Transaction | undefined {
    return this.#rows.get(temp)?.create;
  }

  dependentsOf(temp: string): Transaction[] {
    return [...(this.#rows.get(temp)?.dependents ?? [])];
  }

  awaitedBy(dependent: Transaction): ReadonlySet<string> {
    return this.#awaited.get(dependent) ?? new Set();
  }

  /** Each row that is being created, with its create. */
  creates(): Map<string, Transaction> {
    const creates = new Map<string, Transaction>();
    for (const [temp, { create }] of this.#rows) if (create) creates.set(temp, create);
    return creates;
  }

  addCreate(temp: string, create: Transaction): void {
    this.#row(temp).create = create;
  }

  /** Its dependents go on waiting, until each is let off. */
  removeRow(temp: string): void {
    this.#rows.delete(temp);
  }

  addDependent(temp: string, dependent: Transaction): void {
    this.#row(temp).dependents.add(dependent);
    this.#awaited.set(dependent, (this.#awaited.get(dependent) ?? new Set<string>()).add(temp));
  }

  removeDependent(temp: string, dependent: Transaction): void {
    const row = this.#rows.get(temp);
    row?.dependents.delete(dependent);
    if (row && !row.create && !row.dependents.size) this.#rows.delete(temp);
    const awaited = this.#awaited.get(dependent);
    if (awaited?.delete(temp) && !awaited.size) this.#awaited.delete(dependent);
  }

  /**
   * A create that comes after its dependents must still stand ahead of them in any queue, and so must
   * the creates that it waits for. False if it waits, through those, for itself.
   */
  hasten(create: Transaction, temps: readonly string[], update: Update): boolean {
    const dependents = temps.flatMap((temp) => this.dependentsOf(temp));
    if (!dependents.length) return true;
    const chain = new Set([create]);
    for (const link of chain) {
      for (const temp of this.awaitedBy(link)) {
        const parent = this.createOf(temp);
        if (parent === create) return false;
        if (parent) chain.add(parent);
      }
    }
    let limit = dependents.reduce((least, { target }) => Math.min(least, target.order), Infinity);
    for (const link of [...chain].sort((a, b) => b.target.order - a.target.order)) {
      if (link.target.order >= limit) link.retarget({ order: limit - STEP }, update);
      limit = link.target.order;
    }
    return true;
  }

  #row(temp: string): Row {
    const row = this.#rows.get(temp) ?? { create: undefined, dependents: new Set() };
    this.#rows.set(temp, row);
    return row;
  }
}

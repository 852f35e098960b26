import { asyncScheduler } from 'rxjs';

/** A thousand writes fit into a millisecond, so that a burst doesn't take the order ahead of the clock. */
const STEP = 2 ** -10;

export interface Ordered {
  readonly order: number;
  reorder(order: number): void;
}

/**
 * Gives writes the same order in every tab. The clock proposes one, but the channel has the last word:
 * all tabs hear new writes in one sequence, their own included, and put each behind those before it.
 * So none turns up ahead of a write that another tab has already sent.
 */
export class Sequence {
  /** This tab's writes that it has yet to hear back, oldest first. */
  readonly #unplaced = new Set<Ordered>();
  /** The highest order on the channel. Not in storage, which may be ahead of what a tab has heard. */
  #agreed = 0;
  #highest = 0;

  propose(): number {
    return (this.#highest = Math.max(asyncScheduler.now(), this.#highest + STEP));
  }

  /** True for an order, from storage or another tab, that is behind all that this tab knows. */
  note(order: number): boolean {
    const isLast = order > this.#highest && !this.#unplaced.size;
    this.#highest = Math.max(this.#highest, order);
    return isLast;
  }

  /** The order of a write that comes over the channel. For a new one, `order` is only proposed. */
  hear(order: number, isNew: boolean): number {
    const agreed = isNew ? Math.max(order, this.#agreed + STEP) : order;
    this.#agreed = Math.max(this.#agreed, agreed);
    return agreed;
  }

  isPlaced(write: Ordered): boolean {
    return !this.#unplaced.has(write);
  }

  add(write: Ordered): void {
    this.#unplaced.add(write);
  }

  /** For one that has ended before any tab heard of it. */
  delete(write: Ordered): void {
    this.#unplaced.delete(write);
  }

  place(write: Ordered): void {
    if (this.#unplaced.delete(write)) this.hear(write.order, false);
  }

  /** Puts this tab's writes behind an order: by default behind all that it has heard, as other tabs will. */
  giveWay(writes: Iterable<Ordered> = this.#unplaced, order = this.#agreed): void {
    const moves: { write: Ordered; order: number }[] = [];
    for (const write of writes) {
      if (write.order >= order + STEP) break;
      order += STEP;
      moves.push({ write, order });
    }
    this.#highest = Math.max(this.#highest, order);
    // The newest first, so that a crash halfway keeps their order.
    for (const move of moves.reverse()) move.write.reorder(move.order);
  }
}

import type { UnknownAction } from '@reduxjs/toolkit';
import { isAtom, type TransactionId, type TransactionTag } from 'optimistic-epics';
import { BehaviorSubject } from 'rxjs';
import { add, remove, rename, toggle } from '../app/actions';

/** One transaction. Times are on the recorder's clock. */
export interface Bar {
  id: TransactionId;
  verb: string;
  subject: string;
  begun: number;
  /** When each attempt left. */
  attempts: number[];
  end?: { at: number; phase: 'commit' | 'revert'; reason?: string; sent?: boolean };
}

type Tagged = UnknownAction & {
  meta?: { transaction?: TransactionTag; rebase?: { includes: readonly TransactionId[] } };
};

const KEPT = 12;
const LONGEST_PAUSE = 250;

function describe(begin: UnknownAction): [verb: string, subject: string] {
  if (add.begin.match(begin)) return ['add', begin.payload.title];
  if (isAtom(begin)) return ['complete', `${begin.payload.length} as one atom`];
  if (rename.begin.match(begin)) return ['rename', begin.payload.title];
  if (remove.begin.match(begin)) return ['delete', begin.payload.title];
  if (!toggle.begin.match(begin)) return [begin.type, ''];
  const { id, done } = begin.payload;
  return [done ? 'tick' : 'untick', typeof id === 'number' ? `#${id}` : 'a new row'];
}

/** Turns the tags on actions into the timeline's bars. */
export class Recorder {
  readonly bars = new BehaviorSubject<readonly Bar[]>([]);
  #skipped = 0;

  /** A clock that leaves out idle time, or a pause would squeeze the bars around it to nothing. */
  now(): number {
    return performance.now() - this.#skipped;
  }

  record(action: Tagged): void {
    const at = this.now();
    const { transaction: tag, rebase } = action.meta ?? {};
    if (tag?.phase === 'begin') this.#begin(tag.id, action);
    else if (tag) this.#update([tag.id], () => ({ end: { ...tag, at } }));
    if (rebase) {
      this.#update(rebase.includes, () => ({ end: { at, phase: 'commit', reason: 'by push' } }));
    }
  }

  recordAttempt(id: TransactionId): void {
    const at = this.now();
    // A request can leave while its begin is still in redux-observable's queue.
    queueMicrotask(() => this.#update([id], ({ attempts }) => ({ attempts: [...attempts, at] })));
  }

  clear(): void {
    this.bars.next(this.bars.value.filter(({ end }) => !end));
  }

  #begin(id: TransactionId, action: UnknownAction): void {
    const bars = this.bars.value;
    const lastEnd = Math.max(...bars.map(({ end }) => end?.at ?? Infinity));
    if (bars.length) this.#skipped += Math.max(0, this.now() - lastEnd - LONGEST_PAUSE);
    const [verb, subject] = describe(action);
    const kept = bars.filter(({ end }, at) => !end || at > bars.length - KEPT);
    this.bars.next([...kept, { id, verb, subject, begun: this.now(), attempts: [] }]);
  }

  /** Only an open bar changes: the answer to a write still comes after a push has committed it. */
  #update(ids: readonly TransactionId[], fields: (bar: Bar) => Partial<Bar>): void {
    const isMeant = (bar: Bar): boolean => !bar.end && ids.includes(bar.id);
    this.bars.next(this.bars.value.map((bar) => (isMeant(bar) ? { ...bar, ...fields(bar) } : bar)));
  }
}

import { Observable, asapScheduler, queueScheduler, type Subscription } from 'rxjs';
import { listKeys, type Key } from '../actions/tag';
import { after } from '../request/time';
import { findTempIds } from '../temp-ids/createReplacer';
import type { Transaction } from '../transaction/Transaction';
import type { Roster } from './Roster';
import type { Runner, Runners } from './Runners';
import type { Write } from './Write';
import { isAnswered, realIdsOf } from './realIds';

/** How long a trigger waits for the stored writes to go ahead of it. */
const PATIENCE = 1000;

function rowsOf({ target }: Transaction): readonly (Key | undefined)[] {
  return target.key === undefined ? [undefined] : listKeys(target.key);
}

/** Begins idle writes again, each in its operator and all in their order, ahead of new triggers. */
export class Restorer {
  readonly #roster: Roster;
  readonly #runners: Runners;
  /** Running writes whose order has grown since they began. */
  readonly #setBack = new WeakSet<Write>();
  readonly #held = new Set<() => void>();
  #state: 'loading' | 'overdue' | 'ready' | 'due' | 'closed' = 'loading';
  #deadline: Subscription | undefined;

  constructor(roster: Roster, runners: Runners) {
    this.#roster = roster;
    this.#runners = runners;
  }

  get isLoading(): boolean {
    return this.#state === 'loading' || this.#state === 'overdue';
  }

  /** New triggers must wait. */
  get isBusy(): boolean {
    return this.#state === 'loading' || this.#state === 'due';
  }

  /** Returns the way to take it off again. */
  register(runner: Runner): () => void {
    this.#runners.running.add(runner);
    if (this.#roster.idle.size) this.#schedule();
    return () => this.#runners.running.delete(runner);
  }

  /** Emits, and completes, when a trigger that came while it was busy may go. */
  turn(): Observable<void> {
    return new Observable((subscriber) => {
      const go = (): void => {
        subscriber.next();
        subscriber.complete();
      };
      this.#held.add(go);
      if (this.#state === 'loading') {
        this.#deadline ??= after(PATIENCE).subscribe(() => this.#release('overdue'));
      }
      return () => this.#held.delete(go);
    });
  }

  /** Storage has been read, and the app is ready. */
  start(): void {
    if (!this.isLoading) return;
    this.#state = 'due';
    this.#restore();
  }

  /** At the end of the tick, when every epic that is about to start has. */
  #schedule(): void {
    if (this.#state !== 'ready') return;
    this.#state = 'due';
    asapScheduler.schedule(() => this.#restore());
  }

  /** For a write that is idle, or out of its place. One that another tab has just made can, as a rule, begin at once. */
  admit(write: Write, isNewest: boolean): void {
    const { idle, unusable } = this.#roster;
    if (write.transaction) this.#setBack.add(write);
    const mayLackCreate = idle.size + unusable.size > 1 && findTempIds(write.record.trigger).size;
    if (this.#state === 'ready' && isNewest && !mayLackCreate) this.#adopt(write);
    else this.#schedule();
  }

  stop(): void {
    this.#deadline?.unsubscribe();
    this.#runners.running.clear();
    this.#state = 'closed';
  }

  #restore(): void {
    if (this.#state === 'closed') return;
    this.#dropAnsweredCreates();
    // Wake-ups go on this scheduler too, so none finds a write first in a line that is half sorted.
    queueScheduler.schedule(() => {
      this.#sort();
      queueScheduler.schedule(() => this.#release('ready'));
    });
  }

  #sort(): void {
    const { writes, idle } = this.#roster;
    /** For each temporary id: whether the first record to name it, its create, is running. */
    const isComing = new Map<string, boolean>();
    /** The rows on which an older write has just begun, behind newer ones. */
    const disturbed = new Set<Key | undefined>();

    for (const { key, write, unusable } of this.#roster.inOrder()) {
      const names = [...findTempIds(write ? write.record.trigger : unusable.value)].filter(
        (temp) => write?.record.realIds?.[temp] === undefined,
      );
      if (write && !writes.has(key)) continue;
      if (write && idle.has(write)) {
        // Without its create it would revert, and be lost.
        const isReady = names.every((temp) => isComing.get(temp) !== false);
        if (isReady && this.#adopt(write) && write.transaction) {
          for (const row of rowsOf(write.transaction)) disturbed.add(row);
        }
      } else if (write) {
        this.#keepBehind(write, disturbed);
      }
      const isStuck = !write || idle.has(write);
      for (const temp of names) if (!isComing.has(temp)) isComing.set(temp, !isStuck);
    }
  }

  /** Sent again, such a create would hold its dependents while later writes, by the real id, went ahead. */
  #dropAnsweredCreates(): void {
    const idle = [...this.#roster.idle];
    const known = new Map(idle.flatMap(({ record }) => Object.entries(record.realIds ?? {})));
    if (!known.size) return;
    const answered: string[] = [];
    for (const write of idle) {
      const options = this.#runners.declared.get(write.record.operator);
      if (isAnswered(write.record, options, (temp) => known.has(temp))) answered.push(write.key);
      else write.keepRealIds(realIdsOf(write.record, options, (temp) => known.get(temp)));
    }
    this.#roster.end(answered, {}, true);
  }

  /** Two tabs may write to one row at the same moment. Both must show and send those in one order. */
  #keepBehind(write: Write, disturbed: Set<Key | undefined>): void {
    const { transaction } = write;
    if (transaction?.state !== 'waiting' || transaction.attempts) return;
    const isSetBack = this.#setBack.delete(write);
    if (!isSetBack && !rowsOf(transaction).some((row) => disturbed.has(row))) return;
    for (const row of rowsOf(transaction)) disturbed.add(row);
    this.#runners.of(write)?.operation.moveToBack(transaction);
  }

  #adopt(write: Write): boolean {
    if (!this.#runners.hasCreated(write)) return this.#runners.adopt(write);
    this.#roster.end([write.key], {}, true);
    return false;
  }

  #release(state: 'overdue' | 'ready'): void {
    this.#deadline?.unsubscribe();
    // Still busy meanwhile, so that a trigger which these cause goes after them.
    for (const go of this.#held) go();
    if (this.#state !== 'closed') this.#state = state;
  }
}

import type { Action } from '../actions/action';
import type { Key } from '../actions/tag';
import type { Operation } from '../operators/Operation';
import type { OptimisticOptions } from '../operators/options';
import type { TempIds } from '../temp-ids/createTempIds';
import type { Write } from './Write';
import { problem, type Report } from './problem';
import { isAnswered, realIdsOf } from './realIds';
import type { WriteRecord } from './record';

/** One subscription to an `outbox.optimistic`. */
export interface Runner {
  readonly name: string;
  readonly operation: Operation;
}

/** An outbox's operators, and the way from a write to the one of its name. */
export class Runners {
  /** The options of the operators that exist, by name, whether or not their epics are running. */
  readonly declared = new Map<string, OptimisticOptions>();
  readonly running = new Set<Runner>();
  readonly #tempIds: TempIds;
  readonly #report: Report;
  readonly #runnerOf = new WeakMap<Write, Runner>();
  /** Each problem is reported once. A write whose callbacks threw is not tried again. */
  readonly #problems = new WeakMap<Write, 'no-operator' | 'damaged'>();

  constructor(tempIds: TempIds, report: Report) {
    this.#tempIds = tempIds;
    this.#report = report;
  }

  of(write: Write): Runner | undefined {
    return write.transaction && this.#runnerOf.get(write);
  }

  problemOf(write: Write): 'no-operator' | 'damaged' | undefined {
    return write.transaction ? undefined : this.#problems.get(write);
  }

  /** The real ids that the store has for the rows that a write names. */
  realIdsOf(record: WriteRecord): Record<string, Key> {
    const options = this.declared.get(record.operator);
    return realIdsOf(record, options, (options?.tempIds ?? this.#tempIds).resolve);
  }

  /** True for a create whose rows the store has real ids for. */
  hasCreated({ record }: Write): boolean {
    const options = this.declared.get(record.operator);
    return isAnswered(
      record,
      options,
      (temp) => (options?.tempIds ?? this.#tempIds).resolve(temp) !== temp,
    );
  }

  /** Begins a new write. */
  take(write: Write, trigger: Action, runner: Runner): void {
    this.#runnerOf.set(write, runner);
    runner.operation.take(trigger, { id: write.record.id, addOn: write });
  }

  /** Begins a write again, if it can. */
  adopt(write: Write): boolean {
    const { id, operator, trigger, realIds = {} } = write.record;
    const runner = [...this.running].find(({ name }) => name === operator);
    if (this.#problems.get(write) === 'damaged') return false;
    if (!runner) {
      if (this.declared.has(operator) || this.#problems.has(write)) return false;
      this.#problems.set(write, 'no-operator');
      const message = `no outbox.optimistic is named "${operator}", so the stored write "${id}" waits.`;
      this.#report(problem('no-operator', message, id));
      return false;
    }
    try {
      runner.operation.learn(realIds);
      this.#runnerOf.set(write, runner);
      runner.operation.adopt(trigger, { id, addOn: write }, write.madeAt);
      return true;
    } catch (error) {
      this.#problems.set(write, 'damaged');
      this.#report({ kind: 'damaged', id, error });
      return false;
    }
  }
}

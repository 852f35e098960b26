import type { Subscription } from 'rxjs';
import type { TransactionId } from '../actions/tag';
import { after } from '../request/time';
import { problem, type Report } from './problem';
import type { WriteRecord } from './record';
import { isPromise, type Shelf } from './storage';

/** Storage that gets nothing done for this long has failed, and must not keep writes from being sent. */
const PATIENCE = 10_000;
/** A record that outlives its write would be sent again at the next visit, so deleting it is retried. */
const DELETE_WAITS = [1000, 5000, 30_000];

type Done = (succeeded: boolean) => void;

interface Job {
  readonly finish: (failure?: { error: unknown }) => void;
  /** What waits for this job and all before it. */
  readonly followers: (() => void)[];
}

/** An outbox's dealings with its storage. Nothing here throws or hangs: it reports. */
export class Journal {
  readonly #shelf: Shelf;
  readonly #report: Report;
  readonly #jobs = new Set<Job>();
  readonly #retries = new Set<Subscription>();
  #newest: Job | undefined;
  #watchdog: Subscription | undefined;
  #progressed = false;

  constructor(shelf: Shelf, report: Report) {
    this.#shelf = shelf;
    this.#report = report;
  }

  async load(): Promise<Map<string, unknown>> {
    try {
      return await this.#shelf.load();
    } catch (error) {
      this.#report({ kind: 'storage', error });
      return new Map();
    }
  }

  /** Reports a trigger that would not come back whole. */
  canHold({ id, trigger }: WriteRecord): boolean {
    if (this.#shelf.canHold(trigger)) return true;
    const message =
      `this storage can't hold all of "${trigger.type}", so that write won't outlive the page. ` +
      'Keep to plain data in its trigger.';
    this.#report(problem('storage', message, id));
    return false;
  }

  put(key: string, record: WriteRecord, done: Done): void {
    this.#run(() => this.#shelf.put(key, record), record.id, done);
  }

  delete(key: string, id: TransactionId, done?: () => void, waits = DELETE_WAITS): void {
    const [wait, ...later] = waits;
    const retryIfNeeded: Done = (succeeded) => {
      done?.();
      if (succeeded || wait === undefined) return;
      const retry = after(wait).subscribe(() => {
        this.#retries.delete(retry);
        this.delete(key, id, undefined, later);
      });
      this.#retries.add(retry);
    };
    this.#run(() => this.#shelf.delete(key), id, retryIfNeeded);
  }

  /** Calls back, at once if it can, when all that has been asked for so far is done or has failed. */
  whenFlushed(done: () => void): void {
    if (this.#newest && this.#jobs.has(this.#newest)) this.#newest.followers.push(done);
    else done();
  }

  close(): void {
    this.whenFlushed(() => {
      for (const retry of this.#retries) retry.unsubscribe();
      this.#shelf.close?.();
    });
  }

  #run(operation: () => unknown, id: TransactionId, done: Done): void {
    const conclude: Job['finish'] = (failure) => {
      if (failure) {
        this.#report({ kind: 'storage', id, ...failure });
      }
      done(!failure);
    };
    let result: unknown;
    try {
      result = operation();
    } catch (error) {
      return conclude({ error });
    }
    if (!isPromise(result)) return conclude();

    const job: Job = {
      followers: [],
      finish: (failure) => {
        if (!this.#jobs.delete(job)) return;
        this.#progressed = true;
        if (!this.#jobs.size) this.#watchdog?.unsubscribe();
        conclude(failure);
        for (const follower of job.followers) follower();
      },
    };
    if (!this.#jobs.size) this.#watch();
    this.#jobs.add(job);
    this.#newest = job;
    result.then(
      () => job.finish(),
      (error: unknown) => job.finish({ error }),
    );
  }

  #watch(): void {
    this.#progressed = false;
    this.#watchdog = after(PATIENCE).subscribe(() => {
      if (this.#progressed) return this.#watch();
      const { error } = problem('storage', 'storage has not answered for 10 seconds.');
      for (const job of [...this.#jobs]) job.finish({ error });
    });
  }
}

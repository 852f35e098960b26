import { defer, queueScheduler, take, type ObservableInput } from 'rxjs';
import type { Action } from '../actions/action';
import { atom } from '../actions/atom';
import { commitOf, revertOf } from '../actions/emissions';
import type { Verdict } from '../actions/link';
import type { Key, TransactionId } from '../actions/tag';
import { after } from './after';
import { callApi, failed, type RequestContext } from './callApi';
import type { Queue } from './createQueue';
import type { Mapped, OptimisticOptions } from './options';
import { CANCELLED, type Outlet } from './outlet';
import { Transaction } from './transaction';

/** What the requests of one subscription to `optimistic` have in common. */
export interface Scope {
  outlet: Outlet;
  apiCall: (trigger: Action, context: RequestContext) => unknown;
  options: OptimisticOptions;
  queue: Queue | undefined;
  /** The newest request for each key: the only one that a policy has to look at. */
  newest: Map<Key | undefined, Request> | undefined;
  report: (error: unknown) => void;
}

/** A `delay` that tests a condition, which only counts at the moment the request would go. */
export type LastMinute = { lastMinute?: true };

export function asAction(mapped: Mapped): Action {
  return Array.isArray(mapped) ? atom(mapped as Action[]) : (mapped as Action);
}

/** One trigger's life: it waits for whatever holds it back, is sent, and ends. */
export class Request extends Transaction {
  key: Key | undefined;
  /** It starts out held, until its begin has been emitted. */
  #holds = 1;
  #leave: (() => void) | undefined;
  readonly #scope: Scope;

  constructor(
    scope: Scope,
    id: TransactionId,
    public trigger: Action,
  ) {
    super(scope.outlet, id);
    this.#scope = scope;
  }

  /** Takes the last place under a key, giving up any place it had. */
  place(key: Key | undefined): void {
    const { queue, newest } = this.#scope;
    const turn = queue && this.hold();
    this.#vacate();
    this.key = key;
    newest?.set(key, this);
    const leave = turn && queue.join(key, turn);
    this.#leave = () => {
      leave?.();
      turn?.();
    };
  }

  /** Keeps the request from being sent until the returned function is called. */
  hold(): () => void {
    let held = true;
    this.#holds++;
    return () => {
      if (!held) return;
      held = false;
      // The scheduler turns a long line of synchronous answers into a loop.
      if (!--this.#holds) queueScheduler.schedule(() => this.#go());
    };
  }

  start(): void {
    const { cancelOn, delay } = this.#scope.options;
    if (cancelOn) this.#watch(cancelOn, () => this.finish(CANCELLED));
    if (delay && !(delay as LastMinute).lastMinute) {
      this.#watch(typeof delay === 'number' ? () => after(delay) : delay, this.hold(), true);
    }
    if (!--this.#holds) this.#go();
  }

  override release(): void {
    this.work.unsubscribe();
    this.#vacate();
    super.release();
  }

  override report(error: unknown): void {
    this.#scope.report(error);
  }

  protected override describe(verdict: Verdict): Action {
    const { trigger } = this;
    const { commit, revert, replace } = this.#scope.options;
    const committed = verdict.phase === 'commit';
    try {
      if (committed && (commit || verdict.result !== undefined)) {
        const mapped = (commit ?? ((result) => commitOf(trigger, result)))(verdict.result, trigger);
        return this.tag(asAction(mapped), { phase: 'commit', ...(replace && { replace }) });
      }
      if (!committed && verdict.failure && revert) {
        // `null`, so that a mapper which returns nothing is an error and not the default action.
        return super.describe(verdict, asAction(revert(verdict.failure.error, trigger)) ?? null);
      }
    } catch (error) {
      this.report(error);
    }
    const action = committed
      ? commitOf(trigger, verdict.result)
      : revertOf(trigger, verdict.failure);
    return super.describe(verdict, action);
  }

  #vacate(): void {
    const { newest } = this.#scope;
    const leave = this.#leave;
    if (newest?.get(this.key) === this) newest.delete(this.key);
    this.#leave = undefined;
    leave?.();
  }

  /** Calls `next` at a stream's first value. If one is `needed`, ending without it cancels. */
  #watch(
    create: (trigger: Action) => ObservableInput<unknown>,
    next: () => void,
    needed?: boolean,
  ): void {
    if (this.verdict) return;
    const stream = defer(() => {
      try {
        return create(this.trigger);
      } catch (error) {
        this.report(error);
        throw error;
      }
    });
    const subscription = stream.pipe(take(1)).subscribe({
      next: () => {
        needed = false;
        next();
      },
      error: (error: unknown) => this.finish(failed(error)),
      complete: () => needed && this.finish(CANCELLED),
    });
    this.work.add(subscription);
  }

  #go(): void {
    const { delay } = this.#scope.options;
    if (typeof delay === 'function' && (delay as LastMinute).lastMinute) {
      this.#watch(delay, () => this.#send(), true);
    } else this.#send();
  }

  #send(): void {
    if (this.verdict || this.sent) return;
    this.sent = true;
    const { apiCall, options } = this.#scope;
    const call = (context: RequestContext): unknown => apiCall(this.trigger, context);
    this.work.add(callApi(call, this.id, options, (verdict) => this.finish(verdict)));
  }
}

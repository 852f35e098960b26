import { Subscription, asapScheduler, from, queueScheduler, take, type Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { atomOf } from '../actions/atom';
import { commitOf, revertOf } from '../actions/emissions';
import { CANCELLED, failed, type Verdict } from '../actions/link';
import type { Key } from '../actions/tag';
import { after } from './after';
import { callApi, type RequestContext } from './callApi';
import type { Queue } from './createQueue';
import type { Mapped, OptimisticOptions } from './options';
import { tagEnding, type Transaction } from './outlet';

/** One trigger's transaction: it waits for whatever holds it back, is sent, and ends. */
export interface Request extends Transaction {
  trigger: Action;
  key?: Key | undefined;
  report: (error: unknown) => void;
  /** Keeps it from being sent until the returned function is called. */
  hold(): () => void;
  /** Takes the last place under a key, giving up any place it had. */
  place(key: Key | undefined): void;
}

export type ApiCall = (trigger: Action, context: RequestContext) => unknown;

/** A `delay` that tests a condition, which only counts at the moment the request would go. */
export type LastMinute = { lastMinute?: true };

export function asAction(mapped: Mapped): Action {
  return Array.isArray(mapped) ? atomOf([...(mapped as Action[])]) : (mapped as Action);
}

/** The commit or revert for a verdict: the app's own, unless it has no mapper or that throws. */
export function endingOf(request: Request, verdict: Verdict, options: OptimisticOptions): Action {
  const { trigger } = request;
  const { commit, revert, replace } = options;
  const { reason, result, error } = verdict;
  const mapper = reason ? 'error' in verdict && revert : commit;
  let whole = !!commit || result !== undefined;
  let action: Action = reason ? revertOf(trigger, verdict) : commitOf(trigger, result);
  try {
    if (mapper) action = tagEnding(request, asAction(mapper(reason ? error : result, trigger)));
  } catch (thrown) {
    request.report(thrown);
    whole = false;
  }
  return tagEnding(request, action, whole && replace ? { replace } : {});
}

/** Gives a request its `hold` and `place`. Returns the function that starts it, after its begin. */
export function prepare(
  request: Request,
  apiCall: ApiCall,
  options: OptimisticOptions,
  queue: Queue | undefined,
  newest: Map<Key | undefined, Request> | undefined,
  subscriber: Subscriber<Action>,
): () => void {
  const { finish } = request;
  /** Stopped before it leaves its queue, so that the next is never sent beside it. */
  const work = new Subscription();
  const { cancelOn, delay } = options;
  const lastMinute = (delay as LastMinute | undefined)?.lastMinute;
  /** It is sent when none is left. The first is its own, until its begin has been emitted. */
  let holds = 1;
  let leave: (() => void) | undefined;

  function hold(): () => void {
    let held = ++holds;
    return () => {
      // The scheduler turns a long line of synchronous answers into a loop.
      if (held && !--holds) queueScheduler.schedule(go);
      held = 0;
    };
  }

  /** Calls `next` at a stream's first value. If it ends without one, that is `otherwise`. */
  function watch(create: NonNullable<typeof delay>, next: () => void, otherwise?: Verdict): void {
    if (request.verdict) return;
    const error = (error: unknown): void => finish(failed(error));
    try {
      const stream = typeof create === 'number' ? after(create) : from(create(request.trigger));
      const subscription = stream.pipe(take(1)).subscribe({
        next() {
          otherwise = undefined;
          next();
        },
        error,
        complete: () => otherwise && finish(otherwise),
      });
      work.add(subscription);
    } catch (thrown) {
      request.report(thrown);
      error(thrown);
    }
  }

  function go(): void {
    if (lastMinute) watch(delay!, send, CANCELLED);
    else send();
  }

  function send(): void {
    if (request.verdict || request.sent) return;
    request.sent = true;
    work.add(callApi((context) => apiCall(request.trigger, context), request.id, options, finish));
  }

  request.hold = hold;
  request.place = (key) => {
    const turn = queue && hold();
    leave?.();
    request.key = key;
    newest?.set(key, request);
    const leaveQueue = turn && queue.join(key, turn);
    leave = () => {
      if (newest?.get(key) === request) newest.delete(key);
      leaveQueue?.();
      turn?.();
    };
  };

  return () => {
    // After a cancellation the queue waits a tick, as the epics that share it may be cancelled too.
    request.work.add(() => {
      work.unsubscribe();
      if (subscriber.closed) asapScheduler.schedule(leave!);
      else leave!();
    });
    if (cancelOn) watch(cancelOn, () => finish(CANCELLED));
    if (delay && !lastMinute) watch(delay, hold(), CANCELLED);
    if (!--holds) go();
  };
}

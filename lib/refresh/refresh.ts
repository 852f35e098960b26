import { Observable, filter, map, type OperatorFunction } from 'rxjs';
import type { Action, NotInferred } from '../actions/action';
import {
  checkAction,
  checkFunction,
  checkId,
  checkOptionsOf,
  checkTime,
  invalid,
} from '../actions/check';
import type { Key, RebaseTag } from '../actions/tag';
import { rebase } from '../actions/creators';
import type { AttemptResult, ResponseLike } from '../request/attemptResult';
import { attempt } from '../request/attempt';
import type { Queue } from '../request/createQueue';
import { RefreshSubscription } from './RefreshSubscription';

export interface RefreshOptions<
  Result = unknown,
  Loaded extends Action = Action,
  Failed extends Action = Action,
  Value = unknown,
> {
  /** The queue of the writes that change what is read. */
  queue: Queue;
  /** Makes the action that puts a result into the state. If it throws, the read has failed. */
  loaded: (result: Result) => Loaded;
  /** Makes an action for a read that failed or timed out. */
  failed?: ((error: unknown) => Failed) | undefined;
  /** Names what a value of the source loads, such as a page number. Only requests with equal keys are merged. */
  key?: ((value: Value) => Key) | undefined;
  /**
   * How many milliseconds new writes may postpone a read. After that they wait for the read, for at
   * most this long plus the read itself. By default 2,000.
   */
  maxWait?: number | undefined;
  /**
   * How many milliseconds one slow or failing write may hold back reads. After that, reads go ahead and
   * the write may show twice until it finishes. By default 30,000. `Infinity` means no limit.
   */
  maxHold?: number | undefined;
  /** The time limit of each read, in milliseconds. By default 10,000. */
  timeout?: number | undefined;
}

type Load = (value: unknown, context: { readonly signal: AbortSignal }) => unknown;

/**
 * The body of a `Response` has the type `any`, so that `loaded` can declare its own parameter type.
 */
type Body<Returned> = Returned extends ResponseLike ? ReturnType<typeof JSON.parse> : Returned;

/**
 * Reads from the server for each value of the source, and emits `rebase(loaded(result))`. A read that
 * overlaps a write of `queue` is dropped and made again, unless that write has outlasted `maxHold`.
 *
 * @example
 * timer(0, 30_000).pipe(
 *   refresh((_, { signal }) => fetch('/todos', { signal }), { queue, loaded: todosLoaded }),
 * );
 */
export function refresh<
  Value,
  // TypeScript checks `loaded` once before it knows what `load` returns, and any function takes `never`.
  Returned = never,
  Loaded extends Action = Action,
  Failed extends Action = never,
>(
  load: (
    value: Value,
    context: { readonly signal: AbortSignal },
  ) => PromiseLike<Returned> | Observable<Returned>,
  options: RefreshOptions<Body<NotInferred<Returned>>, Loaded, Failed, NotInferred<Value>>,
): OperatorFunction<Value, NotInferred<(Loaded & { meta: { rebase: RebaseTag } }) | Failed>>;
export function refresh(load: Load, options: RefreshOptions): OperatorFunction<unknown, Action> {
  checkFunction('load', load);
  checkOptions(options);
  const { queue, key, maxWait = 2000, maxHold = 30_000, timeout = 10_000 } = options;
  const keyOf = (value: unknown): Key | undefined =>
    key && checkId("what refresh's key() returns", key(value));
  const callLoad = (value: unknown, signal: AbortSignal): unknown => {
    try {
      return checkLoadResult(load(value, { signal }));
    } catch (error) {
      // This is a mistake in the app, so it must be reported even if failed reads are not.
      if (!options.failed) console.error(error);
      throw error;
    }
  };
  const read = (value: unknown): Observable<AttemptResult> =>
    attempt((getSignal) => callLoad(value, getSignal()), timeout).pipe(map(requireBody));

  return (source) =>
    new Observable<AttemptResult>((subscriber) =>
      new RefreshSubscription({ queue, maxWait, maxHold, read, keyOf }, subscriber).start(source),
    ).pipe(
      map((response) => actionFor(response, options)),
      filter((action) => action !== undefined),
    );
}

function actionFor(
  attemptResult: AttemptResult,
  { loaded, failed }: RefreshOptions,
): Action | undefined {
  if (!attemptResult.ok) return failureFor(attemptResult.error, failed);
  try {
    const action = loaded(attemptResult.result);
    checkAction('what loaded() returns', action);
    return rebase(action);
  } catch (error) {
    if (!failed) console.error(error);
    return failureFor(error, failed);
  }
}

function failureFor(error: unknown, failed: RefreshOptions['failed']): Action | undefined {
  if (!failed) return undefined;
  try {
    const action = failed(error);
    checkAction('what failed() returns', action);
    return action;
  } catch (thrown) {
    console.error(thrown);
    return undefined;
  }
}

/** A body that was cut off, or a log-in page, must not pass for an empty list. */
function requireBody(attemptResult: AttemptResult): AttemptResult {
  if (!attemptResult.ok || !attemptResult.response) return attemptResult;
  if (attemptResult.result !== undefined || attemptResult.response.status === 204) {
    return attemptResult;
  }
  return { ok: false, error: new Error('The answer has no JSON body') };
}

/** `attempt` checks this too, but its error would blame `apiCall`. */
function checkLoadResult(returned: unknown): unknown {
  const loading = returned as { then?: unknown; subscribe?: unknown } | undefined;
  if (loading?.then || loading?.subscribe) return loading;
  throw invalid('what load returns', 'a promise or an observable', returned);
}

function checkOptions(options: RefreshOptions): void {
  const names = ['queue', 'loaded', 'failed', 'key', 'maxWait', 'maxHold', 'timeout'];
  checkOptionsOf('refresh', options, names);
  const { queue, loaded, failed, key, maxWait, maxHold, timeout } = options;
  if (!queue?.group) {
    throw invalid('queue', 'made by createQueue(), and shared with the writes', queue);
  }
  checkFunction('loaded', loaded);
  if (failed !== undefined) checkFunction('failed', failed);
  if (key !== undefined) checkFunction('key', key);
  checkTime('maxWait', maxWait);
  checkTime('maxHold', maxHold);
  checkTime('timeout', timeout);
}

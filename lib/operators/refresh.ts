import { Observable, filter, map, type OperatorFunction } from 'rxjs';
import type { Action, Given } from '../actions/action';
import { checkAction, checkFunction, checkOptionsOf, checkTime, invalid } from '../actions/check';
import type { RebaseTag } from '../actions/tag';
import { rebase } from '../actions/transaction';
import type { Answer, ResponseLike } from '../request/answer';
import { attempt } from '../request/attempt';
import type { Queue } from '../request/createQueue';
import { Reader } from './Reader';

export interface RefreshOptions<
  Result = unknown,
  Loaded extends Action = Action,
  Failed extends Action = Action,
> {
  /** The queue of the writes that change what is read. */
  queue: Queue;
  /** Makes the action that puts a result into the state. If it throws, the read has failed. */
  loaded: (result: Result) => Loaded;
  /** Makes an action for a read that failed or timed out. */
  failed?: ((error: unknown) => Failed) | undefined;
  /** How many milliseconds an ask gives way to new writes. By default 2,000. */
  maxWait?: number | undefined;
  /** Milliseconds for each read. By default 10,000. */
  timeout?: number | undefined;
}

type Load = (value: unknown, context: { readonly signal: AbortSignal }) => unknown;

/** Only `loaded` can say what a `Response` holds, so its body fits whatever that takes. */
type Body<Returned> = Returned extends ResponseLike ? ReturnType<typeof JSON.parse> : Returned;

/**
 * Makes a plain read safe beside writes. Each value of the source asks for one, and it emits
 * `rebase(loaded(result))`. A read that overlaps a write of `queue` is never shown, but made again.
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
  options: RefreshOptions<Body<Given<Returned>>, Loaded, Failed>,
): OperatorFunction<Value, Given<(Loaded & { meta: { rebase: RebaseTag } }) | Failed>>;
export function refresh(load: Load, options: RefreshOptions): OperatorFunction<unknown, Action> {
  checkFunction('load', load);
  checkOptions(options);
  const { queue, maxWait = 2000, timeout = 10_000 } = options;
  const read = (value: unknown): Observable<Answer> =>
    attempt((getSignal) => checkLoading(load(value, { signal: getSignal() })), timeout);

  return (source) =>
    new Observable<Answer>((subscriber) =>
      new Reader({ queue, maxWait, read }, subscriber).listen(source),
    ).pipe(
      map((answer) => actionFor(answer, options)),
      filter((action) => action !== undefined),
    );
}

function actionFor(answer: Answer, { loaded, failed }: RefreshOptions): Action | undefined {
  if (!answer.ok) return failureFor(answer.error, failed);
  if (isUnreadable(answer)) return failureFor(new Error('The answer has no JSON body'), failed);
  try {
    const action = loaded(answer.result);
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
function isUnreadable({ result, response }: Answer & { ok: true }): boolean {
  return !!response && result === undefined && response.status !== 204;
}

/** An attempt checks this too, but its error would blame `apiCall`. */
function checkLoading(returned: unknown): unknown {
  const loading = returned as { then?: unknown; subscribe?: unknown } | undefined;
  if (loading?.then || loading?.subscribe) return loading;
  throw invalid('what load returns', 'a promise or an observable', returned);
}

function checkOptions(options: RefreshOptions): void {
  checkOptionsOf('refresh', options, ['queue', 'loaded', 'failed', 'maxWait', 'timeout']);
  const { queue, loaded, failed, maxWait, timeout } = options;
  if (!queue?.group) {
    throw invalid('queue', 'made by createQueue(), and shared with the writes', queue);
  }
  checkFunction('loaded', loaded);
  if (failed !== undefined) checkFunction('failed', failed);
  checkTime('maxWait', maxWait);
  checkTime('timeout', timeout);
}

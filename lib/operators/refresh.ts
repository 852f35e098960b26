import { Observable, Subscription, of, take, type OperatorFunction } from 'rxjs';
import type { Action, Given } from '../actions/action';
import { checkFunction, checkOptionsOf, checkTime, invalid } from '../actions/check';
import { safely } from '../actions/safely';
import type { RebaseTag } from '../actions/tag';
import { rebase } from '../actions/transaction';
import type { Answer, ResponseLike } from '../request/answer';
import { attempt } from '../request/attempt';
import type { Queue } from '../request/createQueue';
import { after } from '../request/time';
import { Traffic } from './Traffic';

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
type Body<Answer> = Answer extends ResponseLike ? ReturnType<typeof JSON.parse> : Answer;

/**
 * Makes a plain read safe beside writes. Each value of the source asks for one, and it emits
 * `rebase(loaded(result))`. A read that overlaps a write of `queue` is never shown, but made again.
 *
 * @example
 * timer(0, 30_000).pipe(
 *   refresh((_, { signal }) => fetch('/todos', { signal }), { queue, loaded: todosLoaded }),
 * );
 */
export function refresh<Value, Answer, Loaded extends Action, Failed extends Action = never>(
  load: (
    value: Value,
    context: { readonly signal: AbortSignal },
  ) => PromiseLike<Answer> | Observable<Answer>,
  options: RefreshOptions<Body<Given<Answer>>, Loaded, Failed>,
): OperatorFunction<Value, Given<(Loaded & { meta: { rebase: RebaseTag } }) | Failed>>;
export function refresh(load: Load, options: RefreshOptions): OperatorFunction<unknown, Action> {
  checkFunction('load', load);
  checkOptions(options);
  const { queue, maxWait = 2000, timeout = 10_000 } = options;

  return (source) =>
    new Observable((subscriber) => {
      let newest: { value: unknown } | undefined;
      /** There is an ask that no read in flight will answer. */
      let asked = false;
      let sourceDone = false;
      let queueKnown = false;
      let read: Subscription | undefined;
      /** Runs from the oldest open ask. When it fires, new writes wait until it is unsubscribed. */
      let patience: Subscription | undefined;
      let overdue = false;

      const traffic = new Traffic(
        {
          hasPriority: () => overdue,
          interrupt() {
            if (!read) return;
            read.unsubscribe();
            read = undefined;
            asked = true;
          },
          resume(unknown) {
            if (unknown && newest) asked = true;
            proceed();
          },
        },
        queue.group.transactions,
      );

      function proceed(): void {
        if (subscriber.closed || read) return;
        if (!asked || !newest) return sourceDone ? subscriber.complete() : undefined;
        if (!queueKnown) return;
        patience ??= startPatience();
        if (!traffic.isQuiet) return;
        const { value } = newest;
        const answers = attempt((getSignal) => load(value, { signal: getSignal() }), timeout);
        asked = false;
        read = new Subscription();
        read.add(answers.subscribe(show));
      }

      function startPatience(): Subscription {
        const subscription = new Subscription(() => (overdue = false));
        const insist = (): void => {
          overdue = true;
          subscription.add(queue.elsewhere?.hold());
        };
        if (maxWait) subscription.add(after(maxWait).subscribe(insist));
        else insist();
        return subscription;
      }

      function show(answer: Answer): void {
        const action = actionFor(answer, options);
        const heldWrites = overdue;
        patience?.unsubscribe();
        patience = read = undefined;
        if (action) subscriber.next(action);
        // The writes that waited go first, or slow reads could keep them waiting for ever.
        if (heldWrites) queue.group.wake();
        proceed();
      }

      subscriber.add(() => {
        read?.unsubscribe();
        patience?.unsubscribe();
      });
      subscriber.add(queue.group.attach(traffic));
      const known$ = queue.elsewhere?.known$ ?? of(true);
      subscriber.add(
        known$.pipe(take(1)).subscribe(() => {
          queueKnown = true;
          proceed();
        }),
      );
      return source.subscribe({
        next(value) {
          newest = { value };
          asked = true;
          proceed();
        },
        error: (error: unknown) => subscriber.error(error),
        complete() {
          sourceDone = true;
          proceed();
        },
      });
    });
}

function actionFor(answer: Answer, { loaded, failed }: RefreshOptions): Action | undefined {
  let action: Action | undefined;
  const fail = safely((error: unknown) => void (action = failed?.(error)));
  try {
    if (!answer.ok) fail(answer.error);
    else if (isUnreadable(answer)) fail(new Error('The answer has no JSON body'));
    else action = rebase(loaded(answer.result));
  } catch (error) {
    if (failed) fail(error);
    else console.error(error);
  }
  return action;
}

/** A body that was cut off, or a log-in page, must not pass for an empty list. */
function isUnreadable({ result, response }: Answer & { ok: true }): boolean {
  return !!response && result === undefined && response.status !== 204;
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

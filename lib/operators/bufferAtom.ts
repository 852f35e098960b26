import { Observable, asapScheduler, from, tap } from 'rxjs';
import type { ObservableInput, OperatorFunction, Subscription } from 'rxjs';
import type { Action } from '../actions/action';
import { checkName, unitsOf, type Atom } from '../actions/atom';
import { checkAction, checkCount, checkTime, invalid } from '../actions/check';
import type { FullRevertTag } from '../actions/emissions';
import type { BeginTag, CommitTag, Tagged } from '../actions/tag';
import { after } from './after';
import { heldBatch, optimisticBatch } from './batch';
import { Outlet } from './outlet';
import { isEcho } from './route';

export interface BufferAtomOptions {
  /** Closes the buffer this many milliseconds after its first action. */
  time?: number | undefined;
  /** Closes the buffer when it holds this many actions. */
  count?: number | undefined;
  /** Closes the buffer whenever this emits or, with `'complete'`, when the source completes. */
  until?:
    | Exclude<ObservableInput<unknown>, Iterable<unknown> | ArrayLike<unknown>>
    | 'complete'
    | undefined;
  /** The atoms get the type `@@atom/NAME`. */
  name?: string | undefined;
  /** Emits members at once as guesses. Closing commits them; an error or a cancellation reverts. */
  optimistic?: boolean | undefined;
}

type Guessed<A> =
  | Tagged<A, BeginTag>
  | Tagged<Action<'@@transaction/commit'>, CommitTag>
  | Tagged<Action<'@@transaction/revert'>, FullRevertTag>;

/**
 * Gathers actions into atoms. A buffer closes at the end of the tick or, if any of `time`, `count`
 * and `until` is given, when the first of them fires. Completion flushes it. An error or a
 * cancellation drops it, except for the commits and reverts it holds.
 *
 * @example
 * action$.pipe(ofType('edit'), bufferAtom({ time: 500 }), optimistic(saveAll));
 */
export function bufferAtom<A extends Action, Optimistic extends boolean = false>(
  options?: BufferAtomOptions & { optimistic?: Optimistic | undefined },
): OperatorFunction<A, NoInfer<Optimistic extends true ? Guessed<A> : Atom<A>>>;
export function bufferAtom(options: BufferAtomOptions = {}): OperatorFunction<Action, Action> {
  if (typeof options !== 'object' || !options) throw invalid('options', 'an object', options);
  const { time, count, until, name, optimistic } = options;
  checkTime('time', time);
  checkCount('count', count, 1);
  checkName(name);
  const notifier = toNotifier(until);
  const byTick = (time ?? count ?? until) === undefined;
  const owner = {};

  return (source) =>
    new Observable((subscriber) => {
      const outlet = new Outlet(owner, subscriber);
      const batch = optimistic ? optimisticBatch(outlet) : heldBatch(outlet, name);
      let size = 0;
      let timer: Subscription | undefined;
      let warned = false;

      function close(): void {
        size = 0;
        timer?.unsubscribe();
        batch.close();
      }

      function fail(error: unknown): void {
        batch.drop();
        outlet.fail(error);
      }

      function add(action: Action): void {
        checkAction("an atom's member", action);
        unitsOf(action);
        if (isEcho(action, owner)) {
          if (!warned && process.env.NODE_ENV !== 'production') warnOfEcho(action);
          warned = true;
          return;
        }
        if (!size++)
          timer = byTick ? asapScheduler.schedule(close) : after(time ?? Infinity).subscribe(close);
        batch.add(action);
        if (count && size >= count) close();
      }

      subscriber.add(() => {
        timer?.unsubscribe();
        batch.drop();
      });
      // Through `tap`, so that a bad member fails the stream like any other error.
      outlet.listen(source.pipe(tap(add), tap({ error: batch.drop })), () => {}, close);
      // After the source, so that an action which is both a member and the signal is in the atom.
      if (!subscriber.closed) subscriber.add(notifier?.subscribe({ next: close, error: fail }));
    });
}

function toNotifier(until: BufferAtomOptions['until']): Observable<unknown> | undefined {
  if (until === undefined || until === 'complete') return undefined;
  if (typeof until === 'object' && until && !Array.isArray(until)) return from(until);
  throw invalid('until', 'an observable, a promise or "complete"', until);
}

function warnOfEcho({ type }: Action): void {
  console.warn(
    `optimistic-epics: bufferAtom got its own "${type}" back. Reducers have already seen whatever ` +
      'comes from action$, so emitting it in an atom applies it twice. Map it to other actions ' +
      'first, or pipe the atoms into optimistic().',
  );
}

import { Observable, asapScheduler, from, tap } from 'rxjs';
import type { ObservableInput, OperatorFunction, Subscription } from 'rxjs';
import type { Action, NotInferred } from '../actions/action';
import { atomOf, checkName, flattenAtoms, type Atom } from '../actions/atom';
import { checkCount, checkOptionsOf, checkTime, invalid } from '../actions/check';
import type { FullRevertTag } from '../actions/defaultActions';
import { hasEnv } from '../actions/env';
import type { BeginTag, CommitTag, Tagged } from '../actions/tag';
import { nextSequence } from '../middleware/dispatchRecords';
import { after } from '../request/time';
import { TransactionEmitter } from './TransactionEmitter';
import { createHoldingBuffer, createOptimisticBuffer } from './bufferModes';
import { stopIfEcho } from './echoes';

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
 * Collects actions into atoms. The buffer closes at the end of the tick or, if any of `time`, `count`
 * and `until` is given, when the first of them fires. When the source completes, the buffer is emitted.
 * After an error or an unsubscription it is dropped, except for the commits and reverts in it.
 *
 * @example
 * action$.pipe(ofType('edit'), bufferAtom({ time: 500 }), optimistic(saveAll));
 */
export function bufferAtom<A extends Action, Optimistic extends boolean = false>(
  options?: BufferAtomOptions & { optimistic?: Optimistic | undefined },
): OperatorFunction<A, NotInferred<Optimistic extends true ? Guessed<A> : Atom<A>>>;
export function bufferAtom(options: BufferAtomOptions = {}): OperatorFunction<Action, Action> {
  if (hasEnv && process.env.NODE_ENV !== 'production') checkOptions(options);
  const { time, count, until, name, optimistic } = options;
  const closesAtEndOfTick = (time ?? count ?? until) === undefined;
  const identity = { createdAt: nextSequence(), fingerprint: `bufferAtom ${name}` };

  return (source) =>
    new Observable((subscriber) => {
      const emitter = new TransactionEmitter(identity, subscriber);
      const buffer = optimistic
        ? createOptimisticBuffer(emitter)
        : createHoldingBuffer(identity, subscriber, name);
      let size = 0;
      let timer: Subscription | undefined;
      let warned = false;

      function close(): void {
        size = 0;
        timer?.unsubscribe();
        buffer.close();
      }

      function next(action: Action): void {
        // This throws if the action can't be a member of an atom.
        flattenAtoms(atomOf([action]));
        if (stopIfEcho(action, identity)) {
          if (hasEnv && process.env.NODE_ENV !== 'production' && !warned) warnOfEcho(action);
          warned = true;
          return;
        }
        size += 1;
        if (size === 1) {
          timer = closesAtEndOfTick
            ? asapScheduler.schedule(close)
            : after(time ?? Infinity).subscribe(close);
        }
        buffer.add(action);
        if (size >= (count ?? Infinity)) close();
      }

      subscriber.add(() => {
        timer?.unsubscribe();
        buffer.drop();
      });
      // `until` is subscribed second, so an action that also closes the buffer is still in the atom.
      const inputs = new Observable<Action>((input) => {
        source.subscribe(input);
        if (until && until !== 'complete') {
          input.add(
            from(until).subscribe({ next: close, error: (error: unknown) => input.error(error) }),
          );
        }
      });
      // `next` runs inside `tap`, so that an invalid member fails the stream like any other error.
      emitter.listen(inputs.pipe(tap(next), tap({ error: buffer.drop, complete: close })));
    });
}

function checkOptions(options: BufferAtomOptions): void {
  checkOptionsOf('bufferAtom', options, ['time', 'count', 'until', 'name', 'optimistic']);
  const { time, count, until, name } = options;
  checkTime('time', time);
  checkCount('count', count, 1);
  checkName(name);
  if (until === undefined || until === 'complete') return;
  if (typeof until !== 'object' || !until || Array.isArray(until)) {
    throw invalid('until', 'an observable, a promise or "complete"', until);
  }
}

function warnOfEcho({ type }: Action): void {
  console.warn(
    `optimistic-epics: bufferAtom got its own "${type}" back. Reducers have already seen whatever ` +
      'comes from action$, so emitting it in an atom applies it twice. Map it to other actions ' +
      'first, or pipe the atoms into optimistic().',
  );
}

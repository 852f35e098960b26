import { Observable, Subject, asapScheduler, audit, auditTime, debounceTime, merge } from 'rxjs';
import { filter, race, startWith, takeUntil, throttleTime, timer } from 'rxjs';
import { isAction, type Action } from '../../actions/action';
import { checkCount, checkFunction, checkOptionsOf, invalid } from '../../actions/check';
import type { OutboxContext } from '../context';
import { pruneOutcomes } from '../writes/pruneOutcomes';
import { StatePersister } from './StatePersister';
import type { PersistOptions, Slices } from './savedState';

/** An epic for a store whose state has these slices. `void` is what redux-observable gives an untyped state. */
export type PersistEpic<Slice extends string> = (
  action$: Observable<unknown>,
  state$: { readonly value: Record<Slice, unknown> | void },
) => Observable<never>;

/**
 * The state is saved after this long without an action. A server read is saved at once, but such
 * saves are at least this far apart.
 */
const QUIET_MS = 1000;
const MAX_SAVE_DELAY_MS = 10_000;

/** `outbox.persist`. */
export function persist<Slice extends string>(
  context: OutboxContext,
  closed$: Observable<unknown>,
  names: readonly Slice[],
  options: PersistOptions = {},
): PersistEpic<Slice> {
  checkArguments(context, names, options);
  const persister = (context.persister = new StatePersister(context, [...names], options));

  return (action$, state$) =>
    new Observable<Action>((subscriber) => {
      const getState = (): Slices => Object(state$.value);
      let previous = checkSlices(getState(), names);
      const read$ = new Subject<void>();
      const change$ = new Subject<void>();
      const quiet$ = change$.pipe(startWith(undefined), debounceTime(QUIET_MS));
      const due$ = merge(
        read$.pipe(
          throttleTime(QUIET_MS, undefined, { trailing: true }),
          auditTime(0, asapScheduler),
        ),
        change$.pipe(audit(() => race(quiet$, timer(MAX_SAVE_DELAY_MS)))),
      );

      function onAction(action: Action): void {
        const state = getState();
        const changed = names.filter((name) => state[name] !== previous[name]);
        previous = state;
        if (persister.observe(action, changed)) read$.next();
        else change$.next();
      }

      function save(): void {
        let isDone = false;
        context.storage.request({
          prepare: () => (isDone = persister.save()),
          done: () => (isDone ? pruneOutcomes(context) : change$.next()),
        });
      }

      persister.attach({ getState, dispatch: (action) => subscriber.next(action) });
      subscriber.add(() => (persister.store = undefined));
      subscriber.add(due$.subscribe(save));
      subscriber.add(action$.pipe(filter(isAction)).subscribe(onAction));
      context.restorer.schedule();
      if (context.serverReads) change$.next();
      // The only action that it emits is internal, so the epic fits any app's union of actions.
    }).pipe(takeUntil(closed$)) as Observable<never>;
}

function checkArguments(
  context: OutboxContext,
  names: readonly string[],
  options: PersistOptions,
): void {
  if (!Array.isArray(names) || !names.length || names.some((name) => typeof name !== 'string')) {
    throw invalid(
      "persist's slices",
      'an array of names',
      names,
      "For example: outbox.persist(['todos']).",
    );
  }
  checkOptionsOf('persist', options, ['version', 'migrate']);
  checkCount('version', options.version, 0);
  if (options.migrate !== undefined) checkFunction('migrate', options.migrate);
  if (context.persister) {
    throw new Error(
      'optimistic-epics: persist was called twice on one outbox. Name all the slices in one call.',
    );
  }
}

function checkSlices(state: Slices, names: readonly string[]): Slices {
  const missing = names.find((name) => !(name in state));
  if (missing === undefined) return state;
  const found = Object.keys(state).join(', ');
  throw new Error(
    `optimistic-epics: persist was given "${missing}", but the state's slices are: ${found}.`,
  );
}

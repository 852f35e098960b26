import type { Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { atomOf, unitsOf } from '../actions/atom';
import { hasEnv } from '../actions/env';
import { LINK, handleOf, type Link } from '../actions/link';
import { isEnding, isForLedger, rewriteOf, tagOf } from '../actions/tag';
import { deliver, type Held } from './deliver';
import { tag, tagEnding, type Outlet, type Transaction } from './outlet';
import { uniqueId } from '../actions/uniqueId';

/** What `bufferAtom` does with its members, as opposed to when it closes. */
export type Batch = [
  add: (action: Action) => void,
  close: () => void,
  /** The stream failed or was cancelled. */
  drop?: () => void,
];

function markHeld(action: Action, held: boolean): void {
  for (const unit of unitsOf(action)) {
    Object.assign(handleOf(unit) ?? {}, { held } satisfies Partial<Held>);
  }
}

/** Holds members back, and emits them as an atom. */
export function heldBatch(owner: object, subscriber: Subscriber<Action>, name?: string): Batch {
  const members: Action[] = [];
  let link: Link | undefined;

  function emit(actions: Action[]): void {
    if (!actions.length) return;
    const atom = atomOf(actions, name);
    if (hasEnv && process.env.NODE_ENV !== 'production') markHeld(atom, false);
    if (subscriber.closed) {
      // After the last atom, which may hold their begins. With none, by any way that is known.
      deliver(link ?? actions.map(handleOf).find((handle) => handle?.dispatch) ?? { owner }, atom);
    } else {
      Object.defineProperty(actions, LINK, { value: (link = { owner }) });
      subscriber.next(atom);
    }
  }

  return [
    (action) => {
      if (hasEnv && process.env.NODE_ENV !== 'production') markHeld(action, true);
      members.push(action);
    },
    () => emit(members.splice(0)),
    () => {
      const units = members.splice(0).flatMap(unitsOf);
      const ended = new Set(units.filter(isEnding).map((unit) => tagOf(unit)?.id ?? unit));
      emit(units.filter((unit) => ended.has(tagOf(unit)?.id ?? unit) || rewriteOf(unit)));
    },
  ];
}

/** Emits members at once, as the guesses of one transaction. The outlet reverts it if need be. */
export function optimisticBatch([create, begin]: Outlet, subscriber: Subscriber<Action>): Batch {
  let current: Transaction | undefined;
  return [
    (action) => {
      // What belongs to another transaction, or is the server's word, can't be this one's guess.
      if (unitsOf(action).some(isForLedger)) return subscriber.next(action);
      if (!current || current.verdict) {
        const transaction: Transaction = (current = create(uniqueId(), ({ reason }) => [
          tagEnding(transaction, { type: `@@transaction/${reason ? 'revert' : 'commit'}` }),
        ]));
      }
      begin(current, [tag(current, action, { phase: 'begin' })]);
    },
    () => current?.finish({}),
  ];
}

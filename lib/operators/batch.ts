import type { Action } from '../actions/action';
import { atom, unitsOf } from '../actions/atom';
import { LINK, handleOf } from '../actions/link';
import { isEnding, isTagged, rewriteOf, tagOf } from '../actions/tag';
import type { Outlet } from './outlet';
import { Route } from './route';
import { Transaction } from './transaction';

/** What `bufferAtom` does with its members, as opposed to when it closes. */
export interface Batch {
  add(action: Action): void;
  close(): void;
  /** The stream failed or was cancelled. */
  drop(): void;
}

/** Holds members back, and emits them as an atom. */
export function heldBatch(outlet: Outlet, name: string | undefined): Batch {
  const { owner, subscriber } = outlet;
  let members: Action[] = [];
  let lastRoute: Route | undefined;

  function emit(actions: Action[]): void {
    const result = atom({ name, actions });
    Object.defineProperty(result.payload, LINK, { value: (lastRoute = new Route(owner)) });
    subscriber.next(result);
  }

  return {
    add: (action) => members.push(action),
    close() {
      if (members.length) emit(members.splice(0));
    },
    drop() {
      const units = members.flatMap(unitsOf);
      members = [];
      const ended = new Set(units.filter(isEnding).map((unit) => tagOf(unit)?.id));
      const kept = units.filter((unit) => {
        const tag = tagOf(unit);
        const keep = isEnding(unit) || rewriteOf(unit) || (tag && ended.has(tag.id));
        // A begin that never leaves the buffer needs no revert.
        const handle = keep || !tag ? undefined : (handleOf(unit) as Transaction | undefined);
        if (handle && !handle.dispatch) handle.settle('revert');
        return keep;
      });
      if (!kept.length) return;
      if (!subscriber.closed) return emit(kept);
      // After the last atom, which may hold their begins. With none, by any way that is known.
      const known = units.map(handleOf).find((handle) => (handle as Route | undefined)?.dispatch);
      (lastRoute ?? (known as Route | undefined) ?? new Route(owner)).deliver(
        atom({ name, actions: kept }),
      );
    },
  };
}

/** Emits members at once, as the guesses of one transaction, and commits it at the close. */
export function optimisticBatch(outlet: Outlet): Batch {
  let transaction: Transaction | undefined;
  return {
    add(action) {
      // What belongs to another transaction, or is the server's word, can't be this one's guess.
      if (unitsOf(action).some((unit) => isTagged(unit) || isEnding(unit))) {
        return outlet.subscriber.next(action);
      }
      if (!transaction || transaction.verdict) {
        outlet.open.add((transaction = new Transaction(outlet, outlet.nextId())));
      }
      outlet.subscriber.next(transaction.tag(action, { phase: 'begin' }));
    },
    close: () => transaction?.finish({ phase: 'commit' }),
    // The outlet reverts what is open.
    drop: () => {},
  };
}

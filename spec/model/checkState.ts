import { selectConfirmed, selectIsPending, selectPending } from 'optimistic-epics';
import { isAtom, isStripped, membersOf, namesIn, tagOf, unitsOf } from './actions';
import { rowsOf } from './facts';
import { FIRST_ROWS, ReducerError } from './reducers';

const labelOf = (action) => `${action.type} ${tagOf(action)?.id ?? namesIn(action)}`;

/** Checks after every update that the state equals the model's, and that no atom was split. */
export function createStateChecks({ app, facts, history, fault, meet }) {
  /** The atom of each member that is in transit, with the update in which the atom was first reduced. */
  const atoms = new Map();
  let updates = 0;

  function compare(kind, actual, expected) {
    const [got, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
    if (got === wanted) return;
    const differs = [...got].findIndex((letter, index) => letter !== wanted[index]);
    const around = (text) => text.slice(Math.max(0, differs - 60), differs + 90);
    fault(kind, `\n  got    ${around(got)}\n  wanted ${around(wanted)}`);
  }

  return {
    atDispatch(action) {
      if (!isAtom(action)) return;
      const atom = {};
      for (const unit of unitsOf(action)) {
        if (tagOf(unit)?.id ?? namesIn(unit).length) atoms.set(labelOf(unit), atom);
      }
    },

    afterUpdate(action, state) {
      updates++;
      for (const unit of unitsOf(action)) {
        const atom = atoms.get(labelOf(unit));
        if (!atom || isStripped(unit)) continue;
        atoms.delete(labelOf(unit));
        if ((atom.update ??= updates) !== updates) fault('atom took two updates', unit);
      }
      const isThrowingBegin = ({ type, payload }) =>
        type.endsWith('/begin') && payload.makesReducerThrow;
      if (app.throws && history.actions().some(isThrowingBegin)) {
        fault('atom was half applied', action);
      }
      compare('state differs from the model', state, history.state());
      const pending = selectPending(state).map(({ id }) => id);
      compare('wrong transactions pending', pending.sort(), [...history.pending].sort());
      if (!pending.length && Object.getOwnPropertySymbols(state).length) {
        fault('ledger left', action);
      }
    },

    /** Only a new guess may throw at whoever dispatched it, and then nothing changes. */
    afterThrow(action, error, isUnchanged) {
      meet('reducer refuses a begin');
      const guesses = membersOf(action).filter(({ type }) => type.endsWith('/begin'));
      const isOwn =
        error instanceof ReducerError && guesses.flatMap(namesIn).includes(error.change.name);
      if (!isOwn) fault('update threw', error.stack);
      if (!isUnchanged) fault('atom was half applied', action);
      for (const guess of guesses) {
        const request = facts.requestOf(guess);
        if (request) request.isRefused = true;
      }
    },

    checkSelectors(state) {
      compare(
        'selectConfirmed differs from the model',
        selectConfirmed(state),
        history.confirmed(),
      );
      const keyed = facts.requests.filter(
        ({ id, epic }) => epic.isKeyed && history.pending.has(id),
      );
      const realRows = [...FIRST_ROWS, ...history.realIds.values()];
      compare(
        'selectIsPending is wrong',
        realRows.filter((key) => selectIsPending(state, { key })),
        realRows.filter((row) => keyed.some((request) => rowsOf(request).includes(row))),
      );
    },
  };
}

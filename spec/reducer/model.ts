import { atom, begin, commit, rebase, revert, revertAll, tempId } from 'optimistic-epics';
import { assign, range } from './support';

export const TEMP_IDS = range(3).map(() => tempId());

const isConfirmed = ({ id }) => id === undefined;

/** One reducer's whole history, which is edited and folded again from its start. */
class List {
  entries = [];

  constructor(public reducer) {}

  fold(keep = () => true) {
    const actions = this.entries.filter(keep).flatMap((entry) => entry.actions);
    const reduce = (state, action) => {
      try {
        return this.reducer(state, action);
      } catch {
        return state;
      }
    };
    return actions.reduce(reduce, this.reducer(undefined, { type: 'init' }));
  }

  ignores(actions) {
    try {
      const states = [this.fold(), this.fold(isConfirmed)];
      return states.every((state) => actions.reduce(this.reducer, state) === state);
    } catch {
      return false;
    }
  }

  end(id, keep) {
    this.entries = this.entries.flatMap((entry) =>
      entry.id !== id ? [entry] : keep ? [{ actions: entry.actions }] : [],
    );
  }
}

/** A naive model of the state as a fold over the actions that were not reverted. The object form has a list for each slice. */
export class Model {
  /** The first guess of each pending transaction. */
  pending = new Map();
  realIds = new Map();

  constructor(reducer) {
    this.keys = typeof reducer === 'function' ? undefined : Object.keys(reducer);
    this.lists = (this.keys ? Object.values(reducer) : [reducer]).map((one) => new List(one));
  }

  root(keep) {
    const states = this.lists.map((list) => list.fold(keep));
    return this.keys
      ? Object.fromEntries(this.keys.map((key, at) => [key, states[at]]))
      : states[0];
  }

  state = () => this.root();
  confirmed = () => this.root(isConfirmed);

  /** Returns a function that restores the model's current state. */
  save() {
    const [pending, realIds] = [new Map(this.pending), new Map(this.realIds)];
    const entries = this.lists.map((list) => [...list.entries]);
    return () => {
      Object.assign(this, { pending, realIds });
      this.lists.forEach((list, at) => (list.entries = entries[at]));
    };
  }

  resolve = (action) =>
    this.realIds.has(action.row.ref)
      ? { ...action, row: { ...action.row, ref: this.realIds.get(action.row.ref) } }
      : action;

  swap(temp) {
    this.realIds.set(temp, TEMP_IDS.indexOf(temp));
    for (const list of this.lists) {
      list.entries = list.entries.map((entry) => ({
        ...entry,
        actions: entry.actions.map(this.resolve),
      }));
    }
    return assign(temp, this.realIds.get(temp));
  }

  rebase(actions, includes) {
    for (const list of this.lists) {
      const ignores = this.keys && list.ignores(actions);
      for (const id of includes) list.end(id, ignores);
      if (ignores) continue;
      list.entries.push({ actions });
      list.entries.sort((x, y) => isConfirmed(y) - isConfirmed(x));
    }
    for (const id of includes) this.pending.delete(id);
  }

  end(id, keep) {
    this.pending.delete(id);
    for (const list of this.lists) list.end(id, keep);
  }

  /** Applies a step, and returns the action that asks the same of the library. */
  run(step) {
    const { kind, includes } = step;
    if (kind === 'atom') return atom(step.steps.map((inner) => this.run(inner)));
    if (kind === 'swap') return this.swap(step.temp);
    const ids = [...this.pending.keys()];
    if (kind === 'revertAll') {
      for (const id of ids) this.end(id, false);
      return revertAll();
    }

    const id = step.pick === undefined ? step.id : (ids[step.pick] ?? ids[0] ?? 0);
    const first = this.pending.get(id);
    const replace = kind === 'replace' || kind === 'echo';
    let actions = (kind === 'echo' && first ? first : step.actions).map(this.resolve);
    if (replace && first && this.keys) {
      // A slice that no guess has changed sees a replacement as it arrives, which has its own spec.
      const changed = first.flatMap((guess) => (guess.odd ? [] : guess.to));
      actions = actions.map((action) => ({ ...action, to: changed }));
    }
    const action = actions.length === 1 ? actions[0] : atom(actions);

    if (kind === 'rebase') {
      this.rebase(actions, includes);
      return rebase(action, { includes });
    }
    for (const { entries } of this.lists) {
      if (replace && first) entries[entries.findIndex((entry) => entry.id === id)] = { actions };
      else entries.push({ actions, id: kind === 'begin' ? id : undefined });
    }
    if (kind === 'plain') return action;
    if (kind === 'begin') {
      if (!first) this.pending.set(id, actions);
      return begin(id, action);
    }
    this.end(id, kind === 'commit');
    return kind === 'revert' ? revert(id, action) : commit(id, action, { replace });
  }
}

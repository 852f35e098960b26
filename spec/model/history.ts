import { ASSIGN, REVERT_ALL, membersOf, tagOf } from './actions';
import { ReducerError, combine, createSlices } from './reducers';

/**
 * The model of the state: a list of every action, which is edited and then reduced again from its start.
 * The object form has a list for each slice, because a rebase reorders only the slices that it changes.
 */
export function createHistory(app) {
  const slices = createSlices(app, 'plain');
  const reducers = app.form === 'object' ? slices : { root: combine(slices) };
  const lists = Object.entries(reducers).map(([key, reducer]) => createList(key, reducer));
  const pending = new Set();
  const realIds = new Map();

  /** `action` takes the place of the first guess, if it is given. */
  function removeGuesses(list, id, action?) {
    const first = list.entries.find((entry) => entry.id === id);
    list.edit((entry) => {
      if (entry.id !== id) return [entry];
      return entry === first && action ? [{ members: membersOf(action) }] : [];
    });
  }

  function close(id) {
    pending.delete(id);
    for (const { entries } of lists) {
      for (const entry of entries) if (entry.id === id) entry.id = undefined;
    }
  }

  function rebase(action, includes) {
    for (const list of lists.filter((list) => list.isAffectedBy(action))) {
      for (const id of includes) removeGuesses(list, id);
      const guesses = list.entries.filter(({ id }) => pending.has(id));
      list.edit((entry) => (guesses.includes(entry) ? [] : [entry]));
      for (const guess of guesses) list.add(guess);
    }
    includes.forEach(close);
  }

  function withRealIds(action) {
    if (!realIds.size || !action.payload || action.type === ASSIGN) return action;
    let json = JSON.stringify(action.payload);
    if (!json.includes('tmp')) return action;
    for (const [temp, id] of realIds) json = json.replaceAll(`"${temp}"`, id).replaceAll(temp, id);
    return { ...action, payload: JSON.parse(json) };
  }

  function assign({ tempId, id }) {
    realIds.set(tempId, id);
    for (const list of lists) {
      list.edit((entry) => [{ ...entry, members: entry.members.map(withRealIds) }]);
    }
  }

  function add(unit) {
    const action = withRealIds(unit);
    const { id, phase, replace } = tagOf(action) ?? {};
    if (action.type === ASSIGN) assign(action.payload);
    const ended = action.type === REVERT_ALL ? [...pending] : [];
    if (phase !== 'begin' && pending.has(id)) ended.push(id);
    const replaces = replace && ended.length > 0;
    for (const list of lists) {
      if (replaces) removeGuesses(list, id, action);
      else {
        if (phase !== 'commit') for (const id of ended) removeGuesses(list, id);
        list.add({ members: membersOf(action), id: phase === 'begin' ? id : undefined });
      }
    }
    ended.forEach(close);
    if (phase === 'begin') pending.add(id);
    if (action.meta?.rebase) rebase(action, action.meta.rebase.includes);
  }

  const asRoot = (read) =>
    app.form === 'object'
      ? Object.fromEntries(lists.map((list) => [list.key, read(list)]))
      : read(lists[0]);

  return {
    add,
    pending,
    realIds,
    state: () => asRoot((list) => list.state()),
    confirmed: () => asRoot((list) => list.fold(list.entries.filter(({ id }) => !pending.has(id)))),
    /** Every action that the table is made of. */
    actions: () => lists.at(-1).entries.flatMap(({ members }) => members),
  };
}

function createList(key, reducer) {
  const initial = reducer(undefined, { type: 'init' });
  /** The fold of all the entries, until one is edited. */
  let folded = initial;

  function step(state, action) {
    try {
      return reducer(state, action);
    } catch (error) {
      if (error instanceof ReducerError) return state;
      throw error;
    }
  }

  const list = {
    key,
    entries: [],
    isAffectedBy: (action) => step(initial, action) !== initial,
    fold: (entries) => entries.reduce((state, { members }) => members.reduce(step, state), initial),
    state: () => (folded ??= list.fold(list.entries)),
    add(entry) {
      list.entries.push(entry);
      folded &&= entry.members.reduce(step, folded);
    },
    edit(change) {
      list.entries = list.entries.flatMap(change);
      folded = undefined;
    },
  };
  return list;
}

import { createNextState } from '@reduxjs/toolkit';

export const FIRST_ROWS = [1, 2, 3, 4, 5, 6, 7, 8];

export class ReducerError extends Error {
  constructor(readonly change) {
    super(`the reducer refuses ${change.name}`);
  }
}

/** The changes to rows that an action asks for. A commit makes the whole change, for `replace`. */
function changesIn({ type, payload }) {
  if (type.endsWith('/begin')) return [payload];
  return payload?.saved ?? [];
}

/** An approval refers to a title that was on screen, which a replay may remove. */
function approve(table, payload, throws) {
  const index = table.rows.findIndex(({ id }) => id === payload.ids[0]);
  table.rows[index] = { ...table.rows[index], link: 'approved' };
  if (throws && table.rows[index].title !== payload.title) throw new ReducerError(payload);
}

/**
 * Each slice as a recipe that changes its state in place. If the app `throws`, an edit to a missing
 * row or a stale approval does, and only after it has changed something.
 *
 * In the object form a `replace` goes no further back in a slice than the first guess that changed it.
 * That limit has a spec of its own, so there an edit to a missing row leaves a mark.
 */
const createRecipes = ({ throws, form, epics }) => ({
  // Titles overwrite each other, so a replay often comes back to a state that history had.
  table: {
    initial: {
      pushes: 0,
      missed: null,
      rows: FIRST_ROWS.map((id) => ({ id, title: 'old', link: null })),
    },
    handles: (action) => action.type === 'approve' || changesIn(action).length > 0,
    change(table, action) {
      if (action.type === 'approve') return approve(table, action.payload, throws);
      const isPush = action.type === 'push';
      if (isPush) table.pushes++;
      for (const change of changesIn(action)) {
        for (const id of change.ids) {
          const index = table.rows.findIndex((row) => row.id === id);
          const row = { id, title: change.title ?? change.name, link: change.link ?? null };
          if (index >= 0) table.rows[index] = row;
          else if (change.isNew) table.rows.push(row);
          else if (throws && !isPush) throw new ReducerError(change);
          else if (form === 'object' && epics.some(({ replace }) => replace)) table.missed = [id];
        }
        if (change.makesReducerThrow) throw new ReducerError(change);
      }
    },
    copy: (table) => ({ ...table, rows: [...table.rows] }),
  },
  // Any action that is lost, repeated or out of place shows here.
  journal: {
    initial: [],
    handles: ({ type }) =>
      /^(note|push|approve)$|\/(begin|commit)$/.test(type) && !type.startsWith('@@t'),
    change(journal, action) {
      const names = action.payload.name ?? action.payload.saved.map(({ name }) => name);
      journal.push(`${action.type} ${names}`);
    },
    copy: (journal) => [...journal],
  },
  // Guesses change this slice, and rebases don't.
  panel: {
    initial: { openedBy: null },
    handles: ({ type }) => type === 'close' || type === 'edit/begin',
    change(panel, { type, payload }) {
      panel.openedBy = type === 'close' ? null : payload.name;
    },
    copy: (panel) => ({ ...panel }),
  },
  // No guess changes this slice, but it holds temporary ids.
  selection: {
    initial: { id: null, url: null },
    handles: ({ type }) => type === 'select',
    change(selection, { payload }) {
      Object.assign(selection, { id: payload.ids[0], url: payload.link ?? null });
    },
    copy: (selection) => ({ ...selection }),
  },
});

function asReducer({ initial, handles, change, copy }, style) {
  return (state = copy(initial), action) => {
    if (!handles(action)) return state;
    if (style === 'immer') return createNextState(state, (draft) => change(draft, action));
    const next = copy(state);
    change(next, action);
    return next;
  };
}

/** The app's slice reducers, in the style `'plain'` or `'immer'`. */
export function createSlices(app, style) {
  const { journal, ...others } = createRecipes(app);
  // The table comes last, so that the others have changed by the time it throws.
  const recipes = Object.entries(app.hasJournal ? { ...others, journal } : others).reverse();
  return Object.fromEntries(recipes.map(([key, recipe]) => [key, asReducer(recipe, style)]));
}

export function combine(slices) {
  const keys = Object.keys(slices);
  return (state = {}, action) => {
    let next = state;
    for (const key of keys) {
      const slice = slices[key](state[key], action);
      if (slice !== state[key]) next = { ...next, [key]: slice };
    }
    return next;
  };
}

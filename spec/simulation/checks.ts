import { isDeepStrictEqual } from 'node:util';
import { isAtom, selectPending } from 'optimistic-epics';
import { add, remove } from './recipe';

/**
 * Checks one client. It keeps its own list of what is pending, from the actions on their way to the
 * store, and knows a row by its origin, which stays the same whatever happens to its id.
 */
export function createChecks(name, server, keyOf, { note, fault }) {
  const pending = new Map();
  const ended = [];
  const failedIds = new Set();
  const keys = new Map();
  const versions = new Map();
  const removed = new Set();

  function end(id, { phase, reason, sent }) {
    const guess = pending.get(id);
    if (!pending.delete(id)) return;
    const { write, origin } = guess.payload;
    ended.push({ write, phase, sent });
    note(reason ? `revert for ${reason}` : phase, write);
    if (phase === 'commit' && remove.begin.match(guess)) removed.add(origin);
    if (phase === 'revert' && add.begin.match(guess)) {
      // The row has gone. If the server made it after all, it comes back as a new one.
      failedIds.add(guess.payload.id);
      keys.delete(origin);
    }
  }

  function follow(action) {
    if (isAtom(action)) action.payload.forEach(follow);
    const { transaction, rebase } = action.meta ?? {};
    if (transaction?.phase === 'begin') pending.set(transaction.id, action);
    else if (transaction) end(transaction.id, transaction);
    for (const id of rebase?.includes ?? []) end(id, { phase: 'commit' });
  }

  function checkRows(rows) {
    const seen = new Set();
    for (const { id, origin, version = 0 } of rows) {
      const where = `${name}, ${origin}`;
      if (seen.has(origin)) fault('row shown twice', where);
      seen.add(origin);
      if (keyOf(id) !== (keys.get(origin) ?? keyOf(id))) fault('view key changed', where);
      keys.set(origin, keyOf(id));
      if (version < versions.get(origin) || removed.has(origin)) fault('row went back', where);
      versions.set(origin, version);
    }
    if (new Set(rows.map(({ id }) => keyOf(id))).size < seen.size) fault('view key shared', name);
  }

  function checkGuesses(rows) {
    const wanted = new Map();
    for (const guess of pending.values()) {
      const { id, origin, write, ...fields } = guess.payload;
      if (failedIds.has(id)) continue;
      const want = { fields: {}, ...wanted.get(origin) };
      Object.assign(want.fields, fields);
      want.isNew ||= add.begin.match(guess);
      want.isGone ||= remove.begin.match(guess);
      wanted.set(origin, want);
    }
    for (const [origin, { fields, isNew, isGone }] of wanted) {
      const row = rows.find((row) => row.origin === origin);
      // An edit can't show on a row that has been deleted under it.
      const shows = row
        ? !isGone && Object.entries(fields).every(([field, value]) => row[field] === value)
        : isGone || (!isNew && !server.rows().some((row) => row.origin === origin));
      if (!shows) fault('pending edit wiped', `${name}, ${origin}`);
    }
  }

  function checkWrites() {
    const applied = server.applied.filter(({ client }) => client === name);
    for (const { write, phase, sent } of ended) {
      const times = applied.filter((other) => other.write === write).length;
      if (times > 1) fault('write applied twice', write);
      if (phase === 'commit' && !times) fault('committed write not applied', write);
      if (sent === false && times) fault('unsent write applied', write);
      if (phase === 'revert' && times) note('reverted write applied', write);
    }
    // A write that the client has given up on may still land, at any time.
    const committed = ended.filter(({ phase }) => phase === 'commit').map(({ write }) => write);
    const last = new Map();
    for (const { write, origin } of applied.filter(({ write }) => committed.includes(write))) {
      const count = Number(write.slice(name.length));
      if (count < last.get(origin)) fault('writes out of order', write);
      last.set(origin, count);
    }
  }

  return {
    middleware: () => (next) => (action) => (follow(action), next(action)),

    afterUpdate({ todos: { rows } }) {
      note('screen', `${name}, ${rows.map(draw).join(' ')}`);
      checkRows(rows);
      checkGuesses(rows);
    },

    atQuiet(state) {
      const hasLedger = Object.getOwnPropertySymbols(state).length;
      if (pending.size || selectPending(state).length || hasLedger) fault('still pending', name);
      if (!isDeepStrictEqual(state.todos.rows, server.rows())) fault('differs from server', name);
      checkWrites();
    },
  };
}

const draw = ({ id, origin, title, done }) =>
  `${origin}#${typeof id === 'number' ? id : 'temp'}=${title}${done ? '(done)' : ''}`;

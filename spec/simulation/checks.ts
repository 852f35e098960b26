import { isDeepStrictEqual } from 'node:util';
import { isAtom, selectPending } from 'optimistic-epics';
import { actions, add, like, remove } from './todos';

/**
 * Checks one client. The checks keep their own list of pending writes, built from the actions that
 * reach the store. They identify a row by its `origin`, which stays the same when its id changes.
 */
export function createChecks(name, server, keyOf, { note, fault }) {
  /** The guesses that have not been reverted, in order, by transaction. */
  const unreverted = new Map();
  const pending = new Set();
  const ended = [];
  const failedIds = new Set();
  const keys = new Map();
  const versions = new Map();
  const everLoaded = new Set();
  /** The rows that this client has been told are deleted. */
  const removed = new Set();

  function end(id, { phase, reason, sent }) {
    if (!pending.delete(id)) return;
    const guess = unreverted.get(id);
    const { write, origin } = guess.payload;
    ended.push({ write, phase, sent });
    note(reason ? `revert for ${reason}` : phase, write);
    if (phase === 'commit' && remove.begin.match(guess)) removed.add(origin);
    if (phase === 'revert') unreverted.delete(id);
    if (phase === 'revert' && add.begin.match(guess)) {
      // The row has gone. If the server made it after all, it comes back as a new one.
      failedIds.add(guess.payload.id);
      keys.delete(origin);
    }
  }

  function follow(action) {
    if (isAtom(action)) action.payload.forEach(follow);
    const { transaction, rebase } = action.meta ?? {};
    if (transaction?.phase === 'begin') {
      unreverted.set(transaction.id, action);
      pending.add(transaction.id);
    } else if (transaction) end(transaction.id, transaction);
    for (const id of rebase?.includes ?? []) end(id, { phase: 'commit' });
    if (!actions.loaded.match(action)) return;
    const origins = new Set(action.payload.map(({ origin }) => origin));
    for (const origin of everLoaded) if (!origins.has(origin)) removed.add(origin);
    for (const origin of origins) everLoaded.add(origin);
  }

  function checkRows(rows) {
    const seen = new Set();
    for (const { id, origin, version = 0 } of rows) {
      const where = `${name}, ${origin}`;
      if (seen.has(origin)) fault('row shown twice', where);
      seen.add(origin);
      if (keyOf(id) !== (keys.get(origin) ?? keyOf(id))) fault('view key changed', where);
      keys.set(origin, keyOf(id));
      if (removed.has(origin)) fault('deleted row shown', where);
      if (version < versions.get(origin)) fault('row went back', where);
      versions.set(origin, version);
    }
    if (new Set(rows.map(({ id }) => keyOf(id))).size < seen.size) fault('view key shared', name);
  }

  /**
   * Each pending or saved write must show once, unless the server has a later write to that row.
   */
  function checkGuesses(rows) {
    const shown = new Map(rows.map((row) => [row.origin, row]));
    const savedAs = new Map(server.applied.map(({ write, version }) => [write, version]));
    const wanted = new Map();
    for (const [transaction, guess] of unreverted) {
      const { id, origin, write, likes: _likes, ...fields } = guess.payload;
      const isHeld = !pending.has(transaction) && shown.get(origin)?.version >= savedAs.get(write);
      if (failedIds.has(id) || isHeld) continue;
      const want = wanted.get(origin) ?? { fields: {}, likers: [] };
      Object.assign(want.fields, fields);
      if (like.begin.match(guess)) want.likers.push(write);
      want.isNew ||= add.begin.match(guess) && pending.has(transaction);
      want.isGone ||= remove.begin.match(guess);
      wanted.set(origin, want);
    }
    for (const [origin, { fields, isNew, isGone }] of wanted) {
      const row = shown.get(origin);
      // An edit can't show on a row that someone else has deleted.
      const shows = row
        ? !isGone && Object.entries(fields).every(([field, value]) => row[field] === value)
        : isGone || (!isNew && !server.rows().some((row) => row.origin === origin));
      if (!shows) fault('write missing', `${name}, ${origin}`);
    }
    for (const { origin, likes, likers = [] } of rows) {
      const { size } = new Set([...likers, ...(wanted.get(origin)?.likers ?? [])]);
      if (likes > size) fault('like counted twice', `${name}, ${origin}`);
      if (likes < size) fault('like missing', `${name}, ${origin}`);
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
    // The server may still apply a reverted write at any time, so only commits have an order.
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

    afterUpdate({ todos: rows }) {
      note('screen', `${name}, ${rows.map(draw).join(' ')}`);
      checkRows(rows);
      checkGuesses(rows);
    },

    atQuiet(state) {
      const hasLedger = Object.getOwnPropertySymbols(state).length;
      if (pending.size || selectPending(state).length || hasLedger) fault('still pending', name);
      if (!isDeepStrictEqual(state.todos, server.rows())) fault('differs from server', name);
      checkWrites();
    },
  };
}

const draw = ({ id, origin, title, done, likes }) =>
  `${origin}#${typeof id === 'number' ? id : 'temp'}=${title}${done ? '(done)' : ''}+${likes}`;

/**
 * The table behind both model servers. Besides its fields, a row has the `origin` that its creator
 * gave it, the `version` of its last write and its `likers`, and a request has the name of its
 * `write`. Only the checks read those.
 */
export function createServer({ random, note, fault }) {
  const rows = new Map([1, 2].map((id) => [id, initialRow(id)]));
  const listeners = [];
  const applied = [];
  let lastId = rows.size;

  function apply({ client, key, kind, body: { id, write, ...fields } }) {
    if (kind !== 'add') {
      if (typeof id !== 'number') fault('temporary id sent', `write ${write}`);
      if (!rows.has(id)) return (note('row gone', `write ${write}`), { status: 404 });
      if (rows.get(id).origin !== fields.origin) fault('wrong row', `write ${write}`);
    } else id = ++lastId;
    const version = applied.length + 1;
    const row = { likers: [], ...rows.get(id), ...fields, id, version };
    if (kind === 'like') {
      Object.assign(row, { likes: row.likes + 1, likers: [...row.likers, write] });
    }
    if (kind === 'remove') rows.delete(id);
    else rows.set(id, row);
    applied.push({ client, key, kind, write, id, origin: row.origin, version });
    note(`applied ${kind}`, `write ${write}, row ${id}, version ${version}`);
    for (const listener of listeners) listener();
    return { status: 200, body: row };
  }

  return {
    applied,
    rows: () => [...rows.values()],
    onChange: (listener) => listeners.push(listener),
    write(request) {
      if (!random.chance(0.1)) return apply(request);
      note('rejection', `write ${request.body.write}`);
      return { status: 422 };
    },
  };
}

const initialRow = (id) => ({
  id,
  title: 'old',
  done: false,
  likes: 0,
  origin: `old${id}`,
  version: 0,
  likers: [],
});

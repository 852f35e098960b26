/**
 * The model server. Besides its fields, a row has the `origin` that its creator gave it and the
 * `version` of its last write, and a request has the number of its `write`. Only the checks read those.
 */
export function createServer({ note, fault }) {
  const rows = new Map([1, 2].map((id) => [id, initialRow(id)]));
  const answers = new Map();
  const listeners = [];
  const applied = [];
  let version = 0;
  let lastId = rows.size;

  function apply({ client, key, kind, body: { id, write, ...fields } }) {
    if (kind !== 'add') {
      if (typeof id !== 'number') fault('temporary id sent', `write ${write}`);
      if (!rows.has(id)) return (note('row gone', `write ${write}`), { status: 404 });
      if (rows.get(id).origin !== fields.origin) fault('wrong row', `write ${write}`);
    } else id = ++lastId;
    const row = { ...rows.get(id), ...fields, id, version: ++version };
    if (kind === 'remove') rows.delete(id);
    else rows.set(id, row);
    applied.push({ client, key, kind, write, id, origin: row.origin });
    note(`applied ${kind}`, `write ${write}, row ${id}, version ${version}`);
    for (const listener of listeners) listener();
    return { status: 200, body: { row, version } };
  }

  return {
    applied,
    rows: () => [...rows.values()],
    onChange: (listener) => listeners.push(listener),

    /** A key that has been answered gets the same answer again, whether that was yes or no. */
    handle(request, refuse) {
      const { key, body } = request;
      if (answers.has(key)) note('repeated key', `write ${body.write}`);
      else if (!refuse) answers.set(key, apply(request));
      else {
        note('rejection', `write ${body.write}`);
        answers.set(key, { status: 422 });
      }
      return answers.get(key);
    },

    pushFor(client) {
      const own = applied.filter((write) => write.client === client);
      const creates = own.filter(({ kind }) => kind === 'add');
      return {
        version,
        rows: [...rows.values()],
        includes: own.map(({ key }) => key),
        created: Object.fromEntries(creates.map(({ key, id }) => [key, id])),
      };
    },
  };
}

const initialRow = (id) => ({ id, title: 'old', done: false, origin: `old${id}`, version: 0 });

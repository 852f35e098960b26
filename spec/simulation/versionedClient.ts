import { Subject } from 'rxjs';
import { writesBy } from './network';
import { todos } from './todos';
import { createSync, version } from './versioned';

/** A client of a server that has versions, pushes and idempotency keys. */
export function versionedClient({ name, server, connection, alter }, { random, note, fault }) {
  // Pushes use a separate channel, which can lag so much that a write runs out of retries first.
  const pushLag = random.pick([0, 0, 0, 60_000]);
  const push$ = new Subject();
  const responses = new Map();
  const answered = new Set();
  const pushed = new Set();

  /**
   * A repeated idempotency key gets the stored response, whether that was a success or a refusal.
   */
  function handle(request) {
    if (responses.has(request.key)) note('repeated key', `write ${request.body.write}`);
    else responses.set(request.key, server.write(request));
    return responses.get(request.key);
  }

  const writes = writesBy(async (kind, body, { id: key, attempt, signal }) => {
    const what = `${name}, write ${body.write}, attempt ${attempt}`;
    if (!connection.isOnline()) fault('sent offline', what);
    const row = await connection.request(what, signal, () =>
      handle({ client: name, key, kind, body }),
    );
    if (pushed.has(key)) note(`push beat the response to ${kind}`, what);
    answered.add(key);
    return { row, version: row.version };
  });

  function push() {
    if (!connection.isOnline()) return;
    const own = server.applied.filter(({ client }) => client === name);
    const creates = own.filter(({ kind }) => kind === 'add');
    const message = {
      version: server.applied.length,
      rows: server.rows(),
      includes: own.map(({ key }) => key),
      created: Object.fromEntries(creates.map(({ key, id }) => [key, id])),
    };
    const what = `${name}, version ${message.version}`;
    const arrive = () => {
      note('push', what);
      const holds = new Set(message.includes);
      if ([...answered].some((key) => !holds.has(key))) note('push older than a response', what);
      for (const key of holds) pushed.add(key);
      push$.next(message);
    };
    connection.carry('push', what, arrive, pushLag);
  }

  server.onChange(push);
  connection.online$.subscribe(push);
  push();

  return {
    ...createSync(alter({ ...writes, push$, online$: connection.online$ }), random.next),
    reducers: { todos, version: version.reducer },
  };
}

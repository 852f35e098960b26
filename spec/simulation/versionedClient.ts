import { Subject } from 'rxjs';
import { writesBy } from './network';
import { todos } from './todos';
import { createSync, version } from './versioned';

/** A client of a server that has versions, pushes and idempotency keys. */
export function versionedClient({ name, server, line, alter }, { random, note, fault }) {
  // Pushes have a channel of their own, which may be so far behind that a client gives up first.
  const pushLag = random.pick([0, 0, 0, 60_000]);
  const push$ = new Subject();
  const answers = new Map();
  const answered = new Set();
  const pushed = new Set();

  /** A key that has been answered gets the same answer again, whether that was yes or no. */
  function handle(request) {
    if (answers.has(request.key)) note('repeated key', `write ${request.body.write}`);
    else answers.set(request.key, server.write(request));
    return answers.get(request.key);
  }

  const writes = writesBy(async (kind, body, { id: key, attempt, signal }) => {
    const what = `${name}, write ${body.write}, attempt ${attempt}`;
    if (!line.isOnline()) fault('sent offline', what);
    const row = await line.request(what, signal, () => handle({ client: name, key, kind, body }));
    if (pushed.has(key)) note(`push beat the answer to ${kind}`, what);
    answered.add(key);
    return { row, version: row.version };
  });

  function push() {
    if (!line.isOnline()) return;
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
      if ([...answered].some((key) => !holds.has(key))) note('push older than an answer', what);
      for (const key of holds) pushed.add(key);
      push$.next(message);
    };
    line.carry('push', what, arrive, pushLag);
  }

  server.onChange(push);
  line.online$.subscribe(push);
  push();

  return {
    ...createSync(alter({ ...writes, push$, online$: line.online$ }), random.next),
    reducers: { todos, version: version.reducer },
  };
}

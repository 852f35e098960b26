import { Subject } from 'rxjs';
import { writesBy } from './network';
import { createSync } from './plain';
import { todos } from './todos';

const READ_TIMEOUT = 10_000;
const MAX_WAIT = 2000;
const POLLING_TIME = 20_000;

/** A client of a server that has no versions, no pushes and no idempotency keys. */
export function plainClient({ name, server, connection, alter }, { random, note, fault }) {
  const poll$ = new Subject();
  /** The time of the oldest request to refresh for which no read has finished. */
  let askedAt;
  let askedAgain = false;
  let lastWriteAt = -Infinity;
  let slowWriteEndedAt = -Infinity;

  function poll() {
    note('poll', name);
    askedAt ??= Date.now();
    askedAgain = true;
    poll$.next();
  }

  /** New writes stop once a read is overdue and no write is slow. Those in flight then get `maxWait`. */
  function checkWait() {
    const deadline = Math.max(askedAt + MAX_WAIT, slowWriteEndedAt) + MAX_WAIT;
    if (Date.now() > deadline) fault('read starved', `${name}, since ${askedAt} ms`);
  }

  function list(_ask, { signal }) {
    checkWait();
    const startedAt = Date.now();
    const end = () => (askedAt = askedAgain ? Date.now() : undefined);
    if (!askedAgain && askedAt === undefined) note('read automatic', name);
    if (startedAt - askedAt >= MAX_WAIT) note('read overdue', name);
    askedAgain = false;
    signal.addEventListener('abort', () => {
      if (Date.now() - startedAt < READ_TIMEOUT) return note('read aborted', name);
      note('read timed out', name);
      end();
    });
    return connection
      .request(`${name}, read`, signal, () => ({ status: 200, body: server.rows() }))
      .then((rows) => {
        if (Date.now() - lastWriteAt < 1000) note('read got through between writes', name);
        return rows;
      })
      .finally(() => signal.aborted || end());
  }

  const writes = writesBy((kind, body, { signal }) => {
    const sentAt = (lastWriteAt = Date.now());
    function end() {
      if (Date.now() - sentAt < MAX_WAIT) return;
      note('slow write', body.write);
      slowWriteEndedAt = Date.now();
    }
    signal.addEventListener('abort', end);
    const handle = () => server.write({ client: name, kind, body });
    const response = connection.request(`${name}, write ${body.write}`, signal, handle);
    const endUnlessAborted = () => signal.aborted || end();
    response.then(endUnlessAborted, endUnlessAborted);
    return response;
  });

  const interval = random.pick([500, 3000]);
  for (let time = 0; time < POLLING_TIME; time += interval) setTimeout(poll, time);

  return {
    ...createSync(alter({ ...writes, list }), poll$),
    reducers: { todos },
    /**
     * Polls once more, because a client learns of the other client's last write only by polling.
     */
    catchUp() {
      checkWait();
      connection.repair();
      poll();
    },
  };
}

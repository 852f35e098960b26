import { Subject } from 'rxjs';
import { writesBy } from './network';
import { createSync } from './plain';
import { todos } from './todos';

const READ_TIMEOUT = 10_000;
/** An ask gives way for `maxWait`, and then waits for the writes in flight, which time out. */
const LONGEST_WAIT = 2000 + 5000;
const POLLING_TIME = 20_000;

/** A client of a server that has no versions, no pushes and no idempotency keys. */
export function plainClient({ name, server, line, alter }, { random, note, fault }) {
  const poll$ = new Subject();
  /** When the oldest ask that no read has run to its end for was made. */
  let askedAt;
  let askedAgain = false;
  let lastWriteAt = -Infinity;

  function poll() {
    note('poll', name);
    askedAt ??= Date.now();
    askedAgain = true;
    poll$.next();
  }

  function checkWait() {
    if (Date.now() - askedAt > LONGEST_WAIT) fault('read starved', `${name}, since ${askedAt} ms`);
  }

  function list(_ask, { signal }) {
    checkWait();
    const startedAt = Date.now();
    const end = () => (askedAt = askedAgain ? Date.now() : undefined);
    if (!askedAgain && askedAt === undefined) note('read unasked', name);
    if (startedAt - askedAt >= 2000) note('read overdue', name);
    askedAgain = false;
    signal.addEventListener('abort', () => {
      if (Date.now() - startedAt < READ_TIMEOUT) return note('read aborted', name);
      note('read timed out', name);
      end();
    });
    return line
      .request(`${name}, read`, signal, () => ({ status: 200, body: server.rows() }))
      .then((rows) => {
        if (Date.now() - lastWriteAt < 1000) note('read got through between writes', name);
        return rows;
      })
      .finally(() => signal.aborted || end());
  }

  const writes = writesBy((kind, body, { signal }) => {
    lastWriteAt = Date.now();
    const handle = () => server.write({ client: name, kind, body });
    return line.request(`${name}, write ${body.write}`, signal, handle);
  });

  const interval = random.pick([500, 3000]);
  for (let time = 0; time < POLLING_TIME; time += interval) setTimeout(poll, time);

  return {
    ...createSync(alter({ ...writes, list }), poll$),
    reducers: { todos },
    /** Nothing tells a client of another's last write, but its next poll. */
    catchUp() {
      checkWait();
      line.mend();
      poll();
    },
  };
}

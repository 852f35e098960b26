import { Subject } from 'rxjs';

/** One client's line to the server. How bad it is depends on the seed. */
export function connect(client, { random, note }) {
  const loss = random.pick([0, 0.1, 0.1, 0.5]);
  const slowness = random.pick([0.05, 0.3]);
  const online$ = new Subject();
  const overtaking = { request: inOrder(), answer: inOrder(), push: inOrder() };
  let online = true;
  let mended = false;
  const mishap = (probability) => !mended && random.chance(probability);

  /** Carries a message one way. Nothing arrives while the client is offline. */
  function carry(kind, what, arrive, lag = 0) {
    const slow = mishap(slowness);
    const isOvertaken = overtaking[kind]();
    setTimeout(
      () => {
        if (!online) return note(`${kind} cut off`, what);
        if (slow) note(`delayed ${kind}`, what);
        if (isOvertaken()) note(`reordered ${kind}`, what);
        arrive();
      },
      lag + (slow ? random.between(500, 7000) : random.between(0, 15) * 10),
    );
  }

  /** `handle` is the server's side. An abort doesn't call a request back: it still gets there. */
  const request = (what, signal, handle) =>
    new Promise((resolve, reject) => {
      // A loss either breaks the connection, or is silent until the timeout.
      function lose(name) {
        note(name, what);
        if (random.chance(0.5)) carry('answer', what, () => reject(new TypeError('fetch failed')));
      }
      function deliver({ status, body }) {
        if (signal.aborted) return note('answer after an abort', what);
        note('answer', `${what}: ${status}`);
        if (status === 200) resolve(body);
        else reject(Object.assign(new Error('refused'), { status }));
      }

      note('request', what);
      if (!online) return reject(new TypeError('fetch failed'));
      if (mishap(loss)) return lose('lost request');
      carry('request', what, () => {
        const answer = mishap(0.05) ? (note('server busy', what), { status: 503 }) : handle();
        if (mishap(loss)) lose('lost answer');
        else carry('answer', what, () => deliver(answer));
      });
    });

  return {
    carry,
    request,
    online$,
    isOnline: () => online,
    setOnline(value) {
      note(value ? 'online' : 'offline', client);
      online$.next((online = value));
    },
    /** From now on nothing goes wrong. */
    mend: () => (mended = true),
  };
}

/** The four writes of an `Api`, each of which calls `send(kind, payload, context)`. */
export const writesBy = (send) =>
  Object.fromEntries(
    ['add', 'remove', 'edit', 'like'].map((kind) => [
      kind,
      ({ payload }, context) => send(kind, payload, context),
    ]),
  );

/** Numbers messages as they leave. On arrival, each can ask whether a later one came first. */
function inOrder() {
  let sent = 0;
  let newest = 0;
  return () => {
    const own = ++sent;
    return () => (newest = Math.max(newest, own)) > own;
  };
}

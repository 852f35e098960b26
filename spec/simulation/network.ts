import { Subject } from 'rxjs';

/** Creates one client's connection to the server. The seed decides how unreliable it is. */
export function connect(client, { random, note }) {
  const loss = random.pick([0, 0.1, 0.1, 0.5]);
  const slowness = random.pick([0.05, 0.3]);
  const online$ = new Subject();
  const overtaking = { request: inOrder(), response: inOrder(), push: inOrder() };
  let online = true;
  let isRepaired = false;
  const goesWrong = (probability) => !isRepaired && random.chance(probability);

  /** Carries a message one way. Nothing arrives while the client is offline. */
  function carry(kind, what, arrive, lag = 0) {
    const slow = goesWrong(slowness);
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

  /** Sends a request, which `handle` serves. An aborted request still reaches the server. */
  const request = (what, signal, handle) =>
    new Promise((resolve, reject) => {
      // A loss either breaks the connection, or is silent until the timeout.
      function lose(name) {
        note(name, what);
        if (random.chance(0.5)) {
          carry('response', what, () => reject(new TypeError('fetch failed')));
        }
      }
      function deliver({ status, body }) {
        if (signal.aborted) return note('response after an abort', what);
        note('response', `${what}: ${status}`);
        if (status === 200) resolve(body);
        else reject(Object.assign(new Error('refused'), { status }));
      }

      note('request', what);
      if (!online) return reject(new TypeError('fetch failed'));
      if (goesWrong(loss)) return lose('lost request');
      carry('request', what, () => {
        const response = goesWrong(0.05) ? (note('server busy', what), { status: 503 }) : handle();
        if (goesWrong(loss)) lose('lost response');
        else carry('response', what, () => deliver(response));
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
    /** Stops all losses and delays from now on. */
    repair: () => (isRepaired = true),
  };
}

/**
 * Creates the four write functions of an `Api`, each of which calls `send(kind, payload, context)`.
 */
export const writesBy = (send) =>
  Object.fromEntries(
    ['add', 'remove', 'edit', 'like'].map((kind) => [
      kind,
      ({ payload }, context) => send(kind, payload, context),
    ]),
  );

/**
 * Numbers messages as they are sent, so that each can check on arrival whether it was overtaken.
 */
function inOrder() {
  let sent = 0;
  let newest = 0;
  return () => {
    const own = ++sent;
    return () => (newest = Math.max(newest, own)) > own;
  };
}

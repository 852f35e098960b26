import { Subject } from 'rxjs';

/** One client's line to the server, as the recipe's `Api`. How bad it is depends on the seed. */
export function connect(client, server, { random, note, fault }) {
  const loss = random.pick([0, 0.1, 0.1, 0.5]);
  const slowness = random.pick([0.05, 0.3]);
  // Pushes have a channel of their own, which may be so far behind that a client gives up first.
  const pushLag = random.pick([0, 0, 0, 60_000]);
  const push$ = new Subject();
  const online$ = new Subject();
  const overtaking = { request: inOrder(), answer: inOrder(), push: inOrder() };
  const answered = new Set();
  const pushed = new Set();
  let online = true;

  /** Carries a message one way. Nothing arrives while the client is offline. */
  function carry(kind, what, arrive) {
    const slow = random.chance(slowness);
    const isOvertaken = overtaking[kind]();
    const lag = kind === 'push' ? pushLag : 0;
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

  const send = (kind) => (body, context) =>
    new Promise((resolve, reject) => {
      const { id: key, attempt, signal } = context;
      const what = `${client}, write ${body.write}, attempt ${attempt}`;
      if (!online) fault('sent offline', what);
      note(attempt > 1 ? 'retry' : 'request', what);

      // A loss either breaks the connection, or is silent until the timeout.
      function lose(name) {
        note(name, what);
        if (random.chance(0.5)) carry('answer', what, () => reject(new TypeError('fetch failed')));
      }
      function deliver({ status, body }) {
        if (signal.aborted) return note('answer after timeout', what);
        note('answer', `${what}: ${status}`);
        if (status !== 200) return reject(Object.assign(new Error('refused'), { status }));
        if (pushed.has(key)) note(`push beat the answer to ${kind}`, what);
        answered.add(key);
        resolve(body);
      }

      if (random.chance(loss)) return lose('lost request');
      // An abort doesn't call a request back: it still reaches the server.
      carry('request', what, () => {
        const answer = random.chance(0.05)
          ? (note('server busy', what), { status: 503 })
          : server.handle({ client, key, kind, body }, random.chance(0.1));
        if (random.chance(loss)) lose('lost answer');
        else carry('answer', what, () => deliver(answer));
      });
    });

  function push() {
    if (!online) return;
    const message = server.pushFor(client);
    const what = `${client}, version ${message.version}`;
    carry('push', what, () => {
      note('push', what);
      const holds = new Set(message.includes);
      if ([...answered].some((key) => !holds.has(key))) note('push older than an answer', what);
      for (const key of holds) pushed.add(key);
      push$.next(message);
    });
  }

  server.onChange(push);
  push();

  return {
    api: { add: send('add'), edit: send('edit'), remove: send('remove'), push$, online$ },
    isOnline: () => online,
    setOnline(value) {
      note(value ? 'online' : 'offline', client);
      online$.next((online = value));
      push();
    },
  };
}

/** Numbers messages as they leave. On arrival, each can ask whether a later one came first. */
function inOrder() {
  let sent = 0;
  let newest = 0;
  return () => {
    const own = ++sent;
    return () => (newest = Math.max(newest, own)) > own;
  };
}

import { once } from 'node:events';
import jsonServer from 'json-server';
import { onTestFinished } from 'vitest';

/**
 * Starts the real json-server on loopback, over a copy of `data`, until the test ends. `latency` is
 * the milliseconds that a request takes on its way in, and again on its way out, or a function for them.
 */
export async function startJsonServer(data, { latency = 0 } = {}) {
  const router = jsonServer.router(structuredClone(data));
  const lag = (go) => setTimeout(go, typeof latency === 'function' ? latency() : latency);
  const holds = new Map();
  const requests = [];

  router.render = (request, response) => {
    // Copied now: json-server answers with its own rows, which later writes change.
    const body = structuredClone(response.locals.data);
    const send = () => lag(() => response.json(body));
    const hold = holds.get(request.method);
    holds.delete(request.method);
    requests.push(`${request.method} ${request.originalUrl}`);
    if (hold) hold({ send, hangUp: () => response.destroy() });
    else send();
  };

  const server = jsonServer
    .create()
    .use(jsonServer.defaults({ logger: false, bodyParser: true }))
    .use((_request, _response, next) => lag(next))
    .use(router)
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());

  return {
    /** With no slash at the end. */
    url: `http://127.0.0.1:${server.address().port}`,
    /** Those that it has carried out, as in `'DELETE /todos/1'`. */
    requests,
    data: () => structuredClone(router.db.getState()),
    /** Resolves once the next such request is carried out. Its answer waits for `send` or `hangUp`. */
    holdAnswer: (method) => new Promise((resolve) => holds.set(method, resolve)),
  };
}

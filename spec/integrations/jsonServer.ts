import { once } from 'node:events';
import jsonServer from 'json-server';
import { onTestFinished } from 'vitest';

/**
 * Starts the real json-server on loopback with a copy of `data`, and stops it when the test ends.
 * `latency` delays each request and each response. It is a number of milliseconds, or a function
 * that returns one.
 */
export async function startJsonServer(data, { latency = 0 } = {}) {
  const router = jsonServer.router(structuredClone(data));
  const lag = (go) => setTimeout(go, typeof latency === 'function' ? latency() : latency);
  const holds = new Map();
  const requests = [];

  router.render = (request, response) => {
    // json-server responds with its own row objects, which later writes mutate, so copy them now.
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
    /** The server's URL, without a trailing slash. */
    url: `http://127.0.0.1:${server.address().port}`,
    /** The requests that the server has handled, such as `'DELETE /todos/1'`. */
    requests,
    data: () => structuredClone(router.db.getState()),
    /**
     * Resolves when the next request with this method has been handled. The response is held until
     * `send` or `hangUp` is called.
     */
    holdAnswer: (method) => new Promise((resolve) => holds.set(method, resolve)),
  };
}

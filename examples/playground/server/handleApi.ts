import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Database } from './Database';
import { HttpError } from './HttpError';
import { checkEdit, checkIds, checkTitle, readBody, readEtag, readKey } from './input';
import { withFaults } from './withFaults';

type Write = (key: string) => unknown;

export function reply(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

/** Returns the id in a row's URL, or `NaN` for any other URL. */
function rowIdOf({ url = '' }: IncomingMessage): number {
  return Number(/^\/api\/todos\/(\d{1,9})$/.exec(url)?.[1]);
}

/** Checks a request, and returns the write that it asks for. */
async function route(database: Database, request: IncomingMessage): Promise<Write> {
  const { method, url } = request;
  const id = rowIdOf(request);
  if (method === 'POST' && url === '/api/todos') {
    const title = checkTitle((await readBody(request)).title);
    return (key) => database.add(key, title);
  }
  if (method === 'POST' && url === '/api/todos/complete') {
    const ids = checkIds((await readBody(request)).ids);
    return (key) => database.complete(key, ids);
  }
  if (method === 'PATCH' && id) {
    const fields = checkEdit(await readBody(request));
    const etag = readEtag(request);
    return (key) => database.edit(key, id, fields, etag);
  }
  if (method === 'DELETE' && id) return (key) => database.remove(key, id);
  throw new HttpError(404, 'There is no such route.');
}

function streamChanges(database: Database, response: ServerResponse): void {
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  const stop = database.watch(() => response.write('data: changed\n\n'));
  response.on('close', stop);
}

export async function handleApi(
  database: Database,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (request.method === 'GET' && request.url === '/api/events') {
    return streamChanges(database, response);
  }
  if (request.method === 'GET' && request.url === '/api/todos') {
    return reply(response, 200, await withFaults(request, () => database.todos));
  }
  if (request.method === 'GET' && rowIdOf(request)) {
    const { todo, etag } = await withFaults(request, () => database.read(rowIdOf(request)));
    return reply(response.setHeader('etag', etag), 200, todo);
  }
  const write = await route(database, request);
  const key = readKey(request);
  reply(response, 200, await withFaults(request, () => write(key)));
}

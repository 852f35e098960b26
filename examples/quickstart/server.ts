import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Edit, Todo } from './store';

export interface Server {
  url: string;
  /** The number of requests that the client aborted. */
  aborted: number;
  /** Resolves when the next write has arrived. */
  nextWrite(): Promise<void>;
  close(): void;
}

/** Starts a slow to-do server. It responds to the title "boom" with a 500, and ignores aborted writes. */
export async function startServer(todos: Todo[], log: (line: string) => void): Promise<Server> {
  let onWrite = (): void => {};

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const reply = (status: number, body: unknown): void => {
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    };
    if (request.method === 'GET') return reply(200, todos);

    const edits = (await json(request)) as Edit[];
    const name = `PATCH ${JSON.stringify(edits)}`;
    const fails = edits.some(({ title }) => title === 'boom');
    response.on('close', () => {
      if (!response.writableEnded) server.aborted++;
      log(`${response.writableEnded ? response.statusCode : 'socket closed'}: ${name}`);
    });
    onWrite();
    await sleep(fails ? 100 : 250);
    if (response.destroyed) return;
    if (fails) return reply(500, { message: 'Out of order' });
    todos = todos.map((todo) =>
      Object.assign({}, todo, ...edits.filter(({ id }) => id === todo.id)),
    );
    reply(200, todos);
  }

  const http = createServer((request, response) => {
    handle(request, response).catch(() => response.writeHead(400).end());
  });
  await new Promise<void>((resolve) => http.listen(0, '127.0.0.1', resolve));
  const server: Server = {
    url: `http://127.0.0.1:${(http.address() as AddressInfo).port}/todos`,
    aborted: 0,
    nextWrite: () => new Promise((resolve) => (onWrite = resolve)),
    close: () => http.close().closeAllConnections(),
  };
  return server;
}

import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { extname } from 'node:path';
import type { Assets } from './bundle';
import type { Database } from './Database';
import { handleApi, reply } from './handleApi';
import { HttpError } from './HttpError';
import { checkCaller } from './input';

export interface Server {
  url: string;
  close(): Promise<void>;
}

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.map': 'application/json',
};

function replyWithError(response: ServerResponse, error: unknown): void {
  if (response.destroyed) return;
  // Close the connection, because the unread part of the request may be of any size.
  response.setHeader('connection', 'close');
  if (error instanceof HttpError) {
    for (const [name, value] of Object.entries(error.headers)) response.setHeader(name, value);
    return reply(response, error.status, { message: error.message });
  }
  console.error(error);
  reply(response, 500, { message: 'The server failed.' });
}

/** Serves the page and its API on loopback. Port 0 picks any free port. */
export async function startServer(database: Database, assets: Assets, port = 0): Promise<Server> {
  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    response.setHeader('cache-control', 'no-store');
    response.setHeader('x-content-type-options', 'nosniff');
    response.setHeader('content-security-policy', "default-src 'self'; img-src data:");
    checkCaller(request);
    const path = request.url?.replace(/^\/(\?.*)?$/, '/index.html') ?? '';
    const asset = request.method === 'GET' && assets.get(path);
    if (!asset) return handleApi(database, request, response);
    response.writeHead(200, { 'content-type': TYPES[extname(path)] ?? 'text/plain' }).end(asset);
  }

  const http = createServer((request, response) => {
    handle(request, response).catch((error: unknown) => replyWithError(response, error));
  });
  await once(http.listen(port, '127.0.0.1'), 'listening');
  const address = http.address();
  if (typeof address !== 'object' || !address) throw new Error('The server has no port.');
  return {
    url: `http://${address.address}:${address.port}`,
    async close() {
      const closed = once(http, 'close');
      http.close().closeAllConnections();
      await closed;
    },
  };
}

import type { IncomingMessage } from 'node:http';
import { MAX_TITLE } from '../protocol';
import { HttpError } from './HttpError';

export const MAX_BODY = 4096;

/** Rejects requests from other sites, which can reach loopback directly or by DNS rebinding. */
export function checkCaller({ headers: { host, origin }, socket }: IncomingMessage): void {
  const ours = [`127.0.0.1:${socket.localPort}`, `localhost:${socket.localPort}`];
  if (!host || !ours.includes(host) || (origin !== undefined && origin !== `http://${host}`)) {
    throw new HttpError(403, 'Only the playground’s own page may call this server.');
  }
}

export function readKey({ headers }: IncomingMessage): string {
  const key = /^"([\w-]{1,64})"$/.exec(String(headers['idempotency-key']))?.[1];
  if (key) return key;
  throw new HttpError(400, 'Send a quoted Idempotency-Key of up to 64 letters, digits, _ and -.');
}

export function readEtag({ headers }: IncomingMessage): string {
  if (headers['if-match']) return headers['if-match'];
  throw new HttpError(428, 'Read the to-do first, and send its ETag as If-Match.');
}

/** Reads a JSON object, and keeps no more of it than `MAX_BODY` bytes. */
export async function readBody(request: IncomingMessage): Promise<Record<string, unknown>> {
  if (request.headers['content-type']?.split(';')[0] !== 'application/json') {
    throw new HttpError(415, 'Send the body as application/json.');
  }
  const chunks: Buffer[] = [];
  let size = 0;
  // Leaving the loop must not destroy the socket, which is needed to send the 413.
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += Buffer.byteLength(chunk);
    if (size > MAX_BODY) throw new HttpError(413, `A body may have up to ${MAX_BODY} bytes.`);
    chunks.push(chunk);
  }
  const body = parse(Buffer.concat(chunks).toString());
  if (typeof body === 'object' && body && !Array.isArray(body)) return { ...body };
  throw new HttpError(400, 'The body must be a JSON object.');
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** An empty title is allowed, because autosave passes through one when a user retypes. */
export function checkTitle(title: unknown): string {
  if (typeof title === 'string' && title.length <= MAX_TITLE) return title;
  throw new HttpError(422, `title must be a string of up to ${MAX_TITLE} characters.`);
}

export function checkEdit(body: Record<string, unknown>): { title?: string; done?: boolean } {
  const { title, done, ...others } = body;
  if (Object.keys(others).length || (title === undefined && done === undefined)) {
    throw new HttpError(422, 'An edit has a title, done or both, and nothing else.');
  }
  if (done !== undefined && typeof done !== 'boolean') {
    throw new HttpError(422, 'done must be true or false.');
  }
  return {
    ...(title !== undefined && { title: checkTitle(title) }),
    ...(done !== undefined && { done }),
  };
}

export function checkIds(ids: unknown): number[] {
  if (Array.isArray(ids) && ids.length && ids.every(Number.isSafeInteger)) return ids;
  throw new HttpError(422, 'ids must be an array of one or more integers.');
}

import { isPlain } from './plain';

/** The serialisable part of an error, which a failed request's revert carries as its payload. */
export type SerializedError = {
  name: string;
  message: string;
  code?: string | number;
  status?: string | number;
  /** The body of the failure, parsed if it is JSON, or the `data` of what was thrown. */
  data?: unknown;
};

/** The fields that the errors of HTTP and GraphQL clients may have. */
export type Thrown = Partial<Record<keyof SerializedError, unknown>> & {
  response?: { status?: unknown; body?: unknown; data?: unknown };
  xhr?: unknown;
  graphQLErrors?: unknown[];
};

/** Parses a body that is JSON text, and returns any other body as it is. */
export function parseBody(body: unknown): unknown {
  try {
    return typeof body === 'string' ? JSON.parse(body) : body;
  } catch {
    return body;
  }
}

function bodyOf({ data, response, xhr, graphQLErrors }: Thrown): unknown {
  if (data !== undefined) return data;
  // urql and Apollo keep only the errors from the body.
  if (graphQLErrors?.length) return { errors: graphQLErrors };
  // For `rxjs/ajax` the response is the body. graphql-request calls it `body`, and axios `data`.
  return parseBody(xhr ? response : (response?.body ?? response?.data));
}

/** Makes a serialisable copy of a body. Returns `undefined` for an empty body, a stream, a blob or a cycle. */
function toData(body: unknown): unknown {
  if (body === undefined || body === '') return undefined;
  if (typeof body === 'object' && !isPlain(body) && !Array.isArray(body)) return undefined;
  try {
    return JSON.parse(JSON.stringify(body));
  } catch {
    return undefined;
  }
}

export function serializeError(error: unknown): SerializedError {
  const thrown: Thrown = typeof error === 'object' && error ? error : { message: String(error) };
  const serialized: Record<string, unknown> = { name: 'Error', message: 'Request failed' };
  for (const key of ['name', 'message', 'code', 'status'] as const) {
    const value = thrown[key] ?? (key === 'status' ? thrown.response?.status : undefined);
    if (typeof value === 'string' || typeof value === 'number') serialized[key] = value;
  }
  const data = toData(bodyOf(thrown));
  if (data !== undefined) serialized.data = data;
  return serialized as SerializedError;
}

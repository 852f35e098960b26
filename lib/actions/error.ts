/** The serialisable part of an error, which a failed request's revert carries as its payload. */
export type SerializedError = {
  name: string;
  message: string;
  code?: string | number;
  status?: string | number;
};

type Thrown = Partial<Record<keyof SerializedError, unknown>> & { response?: { status?: unknown } };

export function serializeError(error: unknown): SerializedError {
  const thrown: Thrown = typeof error === 'object' && error ? error : { message: String(error) };
  const serialized: Record<string, unknown> = { name: 'Error', message: 'Request failed' };
  for (const key of ['name', 'message', 'code', 'status'] as const) {
    const value = thrown[key] ?? (key === 'status' && thrown.response?.status);
    if (typeof value === 'string' || typeof value === 'number') serialized[key] = value;
  }
  return serialized as SerializedError;
}

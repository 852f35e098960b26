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
  const { name, message, code, status = thrown.response?.status } = thrown;
  const kept = Object.entries({ name, message, code, status }).filter(
    ([, value]) => typeof value === 'string' || typeof value === 'number',
  );
  return { name: 'Error', message: 'The request failed', ...Object.fromEntries(kept) };
}

/** A fetch `Response`, known by its shape because polyfills and other realms have their own class. */
export interface ResponseLike {
  ok: boolean;
  status: number;
  json(): Promise<unknown>;
}

/** How one attempt went. */
export type Answer =
  | { readonly ok: true; readonly result: unknown; readonly response?: Response | undefined }
  /** A `final` failure is not tried again, whatever `retry` says. */
  | { readonly ok: false; readonly error: unknown; readonly final?: true };

function isResponse(value: unknown): value is Response {
  const response = value as Partial<ResponseLike> | undefined;
  return typeof response?.json === 'function' && typeof response.ok === 'boolean';
}

/** Works out what a value from `apiCall` means. */
export function readAnswer(value: unknown, done: (answer: Answer) => void): void {
  if (!isResponse(value)) return done({ ok: true, result: value });
  const response = value;
  if (response.ok) {
    const succeed = (result?: unknown): void => done({ ok: true, result, response });
    return void response.json().then(succeed, () => succeed());
  }
  const { status } = response;
  const error = new Error(`HTTP status ${status}`);
  done({ ok: false, error: Object.assign(error, { name: 'HttpError', status, response }) });
}

/** False for an answer that has nothing to put in the place of a guess. */
export function hasResult(result: unknown): boolean {
  return result !== undefined;
}

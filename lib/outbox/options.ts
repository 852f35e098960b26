import type { ObservableInput } from 'rxjs';
import type { Action } from '../actions/action';
import { checkCount, checkFunction, checkOptionsOf, checkTime, invalid } from '../actions/check';
import type { OutboxProblem } from './problem';
import type { OutboxStorage } from './storage/adapter';

export interface OutboxOptions {
  /** Whose writes these are, such as the user's id. Outboxes with different names share nothing. */
  name: string | number;
  /** By default `indexedDbStorage()`. */
  storage?: OutboxStorage | undefined;
  /** A stream of booleans, in place of the browser's events. */
  online?: ObservableInput<boolean> | undefined;
  /** A promise or stream to wait for before restoring, such as rehydration. */
  after?: ObservableInput<unknown> | undefined;
  /** The app's own version of its triggers. By default 0. */
  version?: number | undefined;
  /** Brings a stored trigger of an earlier version up to `version`. */
  migrate?(trigger: Action & Record<string, unknown>, from: number): Action;
  /** Milliseconds after which an unsent write reverts instead. By default, never. */
  maxAge?: number | undefined;
  /** Keeps writes that fail in `failed$`, for the user to retry or discard. By default false. */
  keepFailed?: boolean | undefined;
  /** Told of failed storage, of a record that can't be used, and of a stuck write. By default `console.error`. */
  onProblem?: ((problem: OutboxProblem) => void) | undefined;
}

const NAMES = [
  'name',
  'storage',
  'online',
  'after',
  'version',
  'migrate',
  'maxAge',
  'keepFailed',
  'onProblem',
];

export function checkOutboxOptions(options: OutboxOptions): void {
  checkOptionsOf('createOutbox', options, NAMES);
  const { name, storage, version, maxAge, keepFailed = false } = options;
  if (typeof name === 'string' ? !name : !Number.isFinite(name)) {
    const fix = "Give it the user's id, so that no user gets another's writes.";
    throw invalid("an outbox's name", 'a non-empty string or a number', name, fix);
  }
  if (storage !== undefined && typeof storage?.open !== 'function') {
    const expected = 'made by indexedDbStorage(), keyValueStorage() or memoryStorage()';
    throw invalid('storage', expected, storage, 'For localStorage: keyValueStorage(localStorage).');
  }
  for (const stream of ['online', 'after'] as const) {
    const value = options[stream];
    if (value === undefined || (typeof value === 'object' && value)) continue;
    throw invalid(stream, 'an observable or a promise', value);
  }
  checkCount('version', version, 0);
  checkTime('maxAge', maxAge);
  if (typeof keepFailed !== 'boolean') throw invalid('keepFailed', 'true or false', keepFailed);
  for (const callback of ['migrate', 'onProblem'] as const) {
    if (options[callback] !== undefined) checkFunction(callback, options[callback]);
  }
}

import { metaOf, type Action } from '../../actions/action';
import { isAtom, flattenAtoms } from '../../actions/atom';
import type { SerializedError } from '../../actions/error';
import { isPlain, type Plain } from '../../actions/plain';
import type { Key, TransactionId } from '../../actions/tag';
import { problem, type OutboxProblem } from '../problem';
import { FORMAT } from './keys';

/** What the failed attempts of a write have shown so far. */
export interface FailureHistory {
  /** The number of the last attempt that failed. */
  readonly attempt: number;
  readonly error?: SerializedError | undefined;
  /** The server may have applied one of the attempts. */
  readonly inDoubt: boolean;
  /** How many attempts failed while other requests were succeeding. */
  readonly ownFailures: number;
  /** When the backoff ends. A reload or a network that comes back ends it early. */
  readonly retryAt?: number | undefined;
  /** When the server's `Retry-After` ends. */
  readonly notBefore?: number | undefined;
  /** When the current series of 409 responses began. */
  readonly conflictSince?: number | undefined;
}

/** One stored write. Every later release must be able to read this. */
export interface WriteRecord {
  readonly format: typeof FORMAT;
  readonly id: TransactionId;
  /** The name of its `outbox.optimistic`. */
  readonly operator: string;
  /** The app's own version of `trigger`. */
  readonly version: number;
  /** When it was made, in milliseconds since 1970. */
  readonly time: number;
  /** Writes are sorted by this. It is `time`, raised if need be above every order that its tab had seen. */
  readonly order: number;
  readonly trigger: Action;
  /** An attempt has started, so the server may have the write. */
  readonly sent?: true | undefined;
  /** How many attempts have started, if more than one. */
  readonly attempts?: number | undefined;
  readonly failures?: FailureHistory | undefined;
  /** The tab that holds the Web Lock of this name sends the write. By default, the write's key. */
  readonly lock?: string | undefined;
  /** When the latest attempt times out. */
  readonly sendingUntil?: number | undefined;
  /** An attempt was stored and then not made. The write keeps its place at the front of its row. */
  readonly wasClaimed?: true;
  /** The real ids of the rows that `trigger` names by their temporary ones, as far as they are known. */
  readonly realIds?: Readonly<Record<string, Key>>;
  /** The key of the write that it superseded, in case the page died before deleting that one. */
  readonly replaces?: string | undefined;
  /** Other keys to delete after a crash: the failed write that it retries, and writes replaced earlier. */
  readonly alsoReplaces?: readonly string[] | undefined;
  /** It retries a failed write under the same id, because the server may have applied that one. */
  readonly reusesId?: true | undefined;
}

export function attemptsOf({ attempts, sent }: WriteRecord): number {
  return attempts ?? (sent ? 1 : 0);
}

export interface Versioning {
  readonly version: number;
  readonly migrate?: ((trigger: Action, from: number) => Action) | undefined;
}

type Reading =
  | { readonly record: WriteRecord; readonly problem?: undefined }
  | { readonly record?: undefined; readonly problem: OutboxProblem };

function isId(value: unknown): value is TransactionId {
  return typeof value === 'string' || Number.isFinite(value);
}

function isTrigger(value: unknown): value is Action {
  try {
    return isPlain(value) && typeof value.type === 'string' && !!flattenAtoms(value as Action);
  } catch {
    return false;
  }
}

export function isRecord(value: unknown): value is WriteRecord {
  if (!isPlain(value)) return false;
  const { version, time, order, attempts = 0, realIds = {}, replaces = '', lock = '' } = value;
  const { failures = { attempt: 0, ownFailures: 0 }, alsoReplaces = [] } = value;
  return (
    value.format === FORMAT &&
    isId(value.id) &&
    isTrigger(value.trigger) &&
    isPlain(failures) &&
    [version, time, order, attempts, failures.attempt, failures.ownFailures].every(
      Number.isFinite,
    ) &&
    [value.operator, replaces, lock].every((text) => typeof text === 'string') &&
    Array.isArray(alsoReplaces) &&
    isPlain(realIds) &&
    Object.values(realIds).every(isId)
  );
}

/** Checks a stored record, and brings its trigger up to the app's version. */
export function readRecord(key: string, value: unknown, { version, migrate }: Versioning): Reading {
  const fields = isPlain(value) ? value : {};
  const id = isId(fields.id) ? fields.id : key;
  const refuse = (kind: OutboxProblem['kind'], why: string): Reading => ({
    problem: problem(kind, `the stored write "${id}" ${why}. It is kept, and not sent.`, id),
  });

  if (typeof fields.format === 'number' && fields.format > FORMAT) {
    return refuse('too-new', `has the format ${fields.format} of a later release`);
  }
  if (!isRecord(value)) return refuse('damaged', 'is damaged');
  if (value.version === version) return { record: value };
  const gap = `has version ${value.version}, and the outbox ${version}`;
  if (value.version > version) return refuse('too-new', gap);
  if (!migrate) return refuse('too-old', `${gap}, but no migrate option`);
  try {
    const trigger = migrate(value.trigger, value.version);
    if (isTrigger(trigger)) return { record: { ...value, version, trigger } };
    return refuse('damaged', 'got no action from migrate');
  } catch (error) {
    return { problem: { kind: 'damaged', id, error } };
  }
}

/** A trigger without what the library has put on it under symbols, which means nothing after a reload. */
export function toStorable(trigger: Action): Action {
  const withoutSymbols = (object: object): Plain => Object.fromEntries(Object.entries(object));
  const result = withoutSymbols(trigger);
  const meta = metaOf(trigger);
  if (isPlain(meta) && Object.getOwnPropertySymbols(meta).length) {
    if (Object.keys(meta).length) result.meta = withoutSymbols(meta);
    else delete result.meta;
  }
  if (isAtom(trigger)) result.payload = trigger.payload.map(toStorable);
  return result as Action;
}

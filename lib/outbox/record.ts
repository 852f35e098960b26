import { metaOf, type Action } from '../actions/action';
import { isAtom, unitsOf } from '../actions/atom';
import { isPlain, type Plain } from '../actions/plain';
import type { Key, TransactionId } from '../actions/tag';
import { problem, type OutboxProblem } from './problem';

export const FORMAT = 1;

/** One stored write. This is a promise to users: every later release must open it. */
export interface WriteRecord {
  readonly format: typeof FORMAT;
  readonly id: TransactionId;
  /** The name of its `outbox.optimistic`. */
  readonly operator: string;
  /** The app's own version of `trigger`. */
  readonly version: number;
  /** When it was made, in milliseconds since 1970. */
  readonly time: number;
  /** Writes go in this order: by time, but above any that its tab knew of, whatever the clock says. */
  readonly order: number;
  readonly trigger: Action;
  /** An attempt has left, so the server may have it. */
  readonly sent?: true;
  /** The real ids of the rows that `trigger` names by their temporary ones, as far as they are known. */
  readonly realIds?: Readonly<Record<string, Key>>;
  /** The key of the write that it superseded, in case the page died before that was deleted. */
  readonly replaces?: string;
}

export interface Versioning {
  readonly version: number;
  readonly migrate: ((trigger: Action, from: number) => Action) | undefined;
}

export type Reading =
  | { readonly record: WriteRecord; readonly problem?: undefined }
  | { readonly record?: undefined; readonly problem: OutboxProblem };

export function isId(value: unknown): value is TransactionId {
  return typeof value === 'string' || Number.isFinite(value);
}

function isTrigger(value: unknown): value is Action {
  try {
    return isPlain(value) && typeof value.type === 'string' && !!unitsOf(value as Action);
  } catch {
    return false;
  }
}

function isRecord(value: Plain): value is Plain & WriteRecord {
  const {
    format,
    id,
    operator,
    version,
    time,
    order,
    trigger,
    realIds = {},
    replaces = '',
  } = value;
  return (
    format === FORMAT &&
    isId(id) &&
    typeof operator === 'string' &&
    [version, time, order].every(Number.isFinite) &&
    isTrigger(trigger) &&
    isPlain(realIds) &&
    Object.values(realIds).every(isId) &&
    typeof replaces === 'string'
  );
}

/** Checks what storage or another tab has given, and brings its trigger up to the app's version. */
export function readRecord(key: string, value: unknown, { version, migrate }: Versioning): Reading {
  const fields = isPlain(value) ? value : {};
  const id = isId(fields.id) ? fields.id : key;
  const refuse = (kind: OutboxProblem['kind'], why: string): Reading => ({
    problem: problem(kind, `the stored write "${id}" ${why}. It is kept, and not sent.`, id),
  });

  if (typeof fields.format === 'number' && fields.format > FORMAT) {
    return refuse('too-new', `has the format ${fields.format} of a later release`);
  }
  if (!isRecord(fields)) return refuse('damaged', 'is damaged');
  if (fields.version === version) return { record: fields };
  const gap = `has version ${fields.version}, and the outbox ${version}`;
  if (fields.version > version) return refuse('too-new', gap);
  if (!migrate) return refuse('too-old', `${gap}, but no migrate option`);
  try {
    const trigger = migrate(fields.trigger, fields.version);
    if (isTrigger(trigger)) return { record: { ...fields, version, trigger } };
    return refuse('damaged', 'got no action from migrate');
  } catch (error) {
    return { problem: { kind: 'damaged', id, error } };
  }
}

/** Word of a record may be late, so what has been learnt since is kept. */
export function merge(known: WriteRecord, heard: WriteRecord): WriteRecord {
  const realIds = known.realIds && { realIds: { ...known.realIds, ...heard.realIds } };
  return { ...known, ...heard, ...realIds, order: Math.max(known.order, heard.order) };
}

/** A trigger without what the library has put on it under symbols, which is of this page alone. */
export function portable(trigger: Action): Action {
  const withoutSymbols = (object: object): Plain => Object.fromEntries(Object.entries(object));
  const result = withoutSymbols(trigger);
  const meta = metaOf(trigger);
  if (isPlain(meta) && Object.getOwnPropertySymbols(meta).length) {
    if (Object.keys(meta).length) result.meta = withoutSymbols(meta);
    else delete result.meta;
  }
  if (isAtom(trigger)) result.payload = trigger.payload.map(portable);
  return result as Action;
}

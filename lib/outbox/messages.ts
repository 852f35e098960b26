import { serializeError } from '../actions/error';
import { isPlain } from '../actions/plain';
import type { Verdict } from '../transaction/verdict';
import { survivesCloning } from './survives';

export type Pause = 'resume' | 'login';

/** What the tabs of one outbox tell each other. A write is known by the key of its record. */
export type Message =
  /** It has just been made, or its record has changed. */
  | { readonly type: 'new' | 'write'; readonly key: string; readonly record: unknown }
  /** An attempt is leaving. */
  | { readonly type: 'send'; readonly key: string }
  /** That attempt failed with this, and there will be another. */
  | { readonly type: 'retry'; readonly key: string; readonly error: unknown }
  | { readonly type: 'end'; readonly key: string; readonly verdict: Verdict }
  /** A read wants no new write sent for as long as the lock of this key is held. */
  | { readonly type: 'hold'; readonly key: string }
  | { readonly type: 'pause'; readonly until: Pause }
  | { readonly type: 'resume' };

const REASONS = [undefined, 'error', 'timeout', 'superseded', 'cancelled', 'dependency'];

export function isMessage(value: unknown): value is Message {
  if (!isPlain(value)) return false;
  const { type, key, verdict, until } = value;
  if (type === 'pause') return until === 'resume' || until === 'login';
  if (type === 'resume') return true;
  if (typeof key !== 'string') return false;
  if (type === 'end') return isPlain(verdict) && REASONS.some((known) => known === verdict.reason);
  return ['new', 'write', 'send', 'retry', 'hold'].some((known) => known === type);
}

/** As much of a value as JSON can carry, for a client's answer that is full of functions and cycles. */
export function dataOf(value: unknown): unknown {
  const path: unknown[] = [];
  function skipCycles(this: unknown, _key: string, item: unknown): unknown {
    path.length = path.indexOf(this) + 1;
    if (typeof item === 'bigint') return String(item);
    if (typeof item === 'object' && path.includes(item)) return undefined;
    path.push(item);
    return item;
  }
  try {
    return JSON.parse(JSON.stringify(value, skipCycles));
  } catch {
    return undefined;
  }
}

export function packVerdict(verdict: Verdict): Verdict {
  const { reason, result, error } = verdict;
  if (!reason) return { result: survivesCloning(result) ? result : dataOf(result) };
  return 'error' in verdict ? { reason, error: serializeError(error) } : { reason };
}

export function unpackVerdict(verdict: Verdict): Verdict {
  const { reason, result, error } = verdict;
  if (!reason) return { result };
  if (!('error' in verdict)) return { reason };
  return { reason, error: Object.assign(new Error(), serializeError(error)) };
}

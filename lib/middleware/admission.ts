import type { Action } from '../actions/action';
import { invalid } from '../actions/check';
import { CANCELLED, failed, handleOf, type Handle, type Verdict } from '../actions/link';
import {
  REVERT_ALL,
  isEnding,
  rebaseOf,
  rewriteOf,
  tagOf,
  type TransactionId,
} from '../actions/tag';
import { mark } from '../actions/transaction';

/** A store's running transactions: those of operators whose begin it has seen, and no ending yet. */
export type Running = Map<TransactionId, Handle>;

export type Admission = [
  /** What to reduce. */
  units: Action[],
  /** What was dispatched but has been overruled. */
  dropped: Action[],
  /** The transactions it begins or ends. */
  touched: Handle[],
  /** For when the reducer threw: takes back the begins, and leaves in `units` only the endings. */
  salvage: (error: unknown) => void,
];

/** Squares one dispatch with the running transactions, before it is reduced. */
export function admitAll(running: Running, dispatched: readonly Action[]): Admission {
  const units: Action[] = [];
  const dropped: Action[] = [];
  const touched: Handle[] = [];
  const included: Handle[] = [];

  function settle(handle: Handle, phase: Handle['settled']): void {
    if (running.get(handle.id) === handle) running.delete(handle.id);
    handle.settled = phase;
    touched.push(handle);
  }

  /** Committed from outside: the request may finish, but reducers won't hear how it went. */
  function confirm(handle: Handle): void {
    settle(handle, 'commit');
    handle.muted = true;
  }

  /**
   * Reverted from outside. One that never `opened` needs no revert of its own, and neither does one
   * whose revert has the same type as the action that `caused` this, which epics will see anyway.
   */
  function stop(handle: Handle, verdict: Verdict, opened: unknown, caused?: Action): void {
    // An ending that is already on its way is overruled, unless it is the revert that is needed.
    const overruled = handle.verdict && !(handle.verdict.reason && opened);
    if (overruled) handle.verdict = undefined;
    settle(handle, 'revert');
    for (const unit of handle.end(verdict)) {
      if (handleOf(unit) !== handle || (opened && unit.type !== caused?.type)) admit(unit);
    }
    handle.muted = overruled;
  }

  function admit(unit: Action): void {
    const tag = tagOf(unit);
    const handle = tag && handleOf(unit);
    const other = tag && running.get(tag.id) !== handle ? running.get(tag.id) : undefined;
    if (tag?.phase === 'begin' && handle) {
      if (other && !handle.settled) {
        const error = invalid('what id() returns', 'an id that is not open', tag.id);
        handle.report?.(error);
        stop(handle, failed(error), false);
      }
      // A begin can trail its own ending, held up on the way or copied by an epic. It opens nothing.
      if (handle.settled === 'revert') dropped.push(unit);
      else units.push(handle.settled ? mark(unit, { transaction: undefined }) : unit);
      if (!handle.settled) running.set(tag.id, handle);
      touched.push(handle);
    } else if (handle?.muted) {
      handle.muted = false;
      dropped.push(unit);
    } else if (handle?.settled && other) {
      // A late copy of an ending, whose id has since been used again.
      units.push(mark(unit, { transaction: undefined }));
    } else {
      units.push(unit);
      if (handle && !handle.settled) settle(handle, tag.phase as Handle['settled']);
      if (other && tag!.phase === 'commit') confirm(other);
      if (other && tag!.phase === 'revert') stop(other, CANCELLED, true, unit);
      if (unit.type === REVERT_ALL) {
        for (const open of running.values()) stop(open, CANCELLED, true);
      }
      for (const id of rebaseOf(unit)?.includes ?? []) {
        const held = running.get(id);
        if (!held) continue;
        included.push(held);
        confirm(held);
      }
    }
  }

  function salvage(error: unknown): void {
    const begun = touched.filter((handle) => !handle.settled);
    units.push(...units.splice(0).filter((unit) => isEnding(unit) || rewriteOf(unit)));
    for (const handle of included) {
      handle.muted = handle.settled = undefined;
      running.set(handle.id, handle);
      for (const unit of dropped) if (handleOf(unit) === handle) admit(unit);
    }
    for (const handle of begun) if (!handle.settled) stop(handle, failed(error), handle.dispatch);
  }

  dispatched.forEach(admit);
  return [units, dropped, touched, salvage];
}

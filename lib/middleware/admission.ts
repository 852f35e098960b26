import type { Action } from '../actions/action';
import { invalid } from '../actions/check';
import { handleOf, type Handle, type Verdict } from '../actions/link';
import { REVERT_ALL, isEnding, rebaseOf, tagOf, type TransactionId } from '../actions/tag';
import { commit } from '../actions/transaction';

/** A store's running transactions: those of operators whose begin it has seen, and no ending yet. */
export type Running = Map<TransactionId, Handle>;

/** Squares one dispatch with the running transactions, before it is reduced. */
export class Admission {
  /** What to reduce. */
  units: Action[] = [];
  /** The reverts among them that were not dispatched, and so have yet to be shown. */
  readonly added: Action[] = [];
  /** What was dispatched but has been overruled. */
  readonly dropped: Action[] = [];
  readonly begun: Handle[] = [];
  /** To release after the update, so that no queued request starts while others are still ending. */
  readonly stopped: Handle[] = [];
  readonly #confirmed: Handle[] = [];
  readonly #running: Running;
  readonly #opened = new Set<Handle>();

  constructor(running: Running) {
    this.#running = running;
  }

  admit(unit: Action): void {
    const tag = tagOf(unit);
    const handle = tag && handleOf(unit);
    const current = tag && this.#running.get(tag.id);
    if (tag?.phase === 'begin' && handle) return this.#begin(unit, handle, current);
    if (handle?.muted) {
      handle.muted = false;
      return void this.dropped.push(unit);
    }
    this.units.push(unit);
    if (tag && tag.phase !== 'begin') {
      if (handle && !handle.settled) this.#settle(handle, tag.phase);
      if (current && current !== handle) {
        if (tag.phase === 'commit') this.#confirm(current);
        else this.#stop(current, unit.type);
      }
    } else if (unit.type === REVERT_ALL) {
      for (const running of this.#running.values()) this.#stop(running);
    }
    for (const id of rebaseOf(unit)?.includes ?? []) {
      const included = this.#running.get(id);
      if (included) this.#confirm(included);
    }
  }

  /** The reducer threw, so nothing began. Leaves in `units` the endings, which must still arrive. */
  salvage(error: unknown): void {
    this.units = this.units.filter(isEnding);
    for (const handle of this.#confirmed) {
      if (this.units.some((unit) => tagOf(unit)?.id === handle.id)) continue;
      handle.muted = false;
      handle.settle(undefined);
      this.#running.set(handle.id, handle);
      for (const unit of this.dropped) if (handleOf(unit) === handle) this.admit(unit);
    }
    for (const handle of this.begun.splice(0)) {
      if (!handle.settled) this.#stop(handle, this.#opened.has(handle), { error });
    }
  }

  #begin(unit: Action, handle: Handle, current: Handle | undefined): void {
    if (!handle.settled && current && current !== handle) {
      const error = invalid('what id() returns', 'an id that is not open', handle.id);
      handle.report(error);
      this.#stop(handle, true, { error });
    }
    // A begin can trail its own ending, held up on the way or copied by an epic. It opens nothing.
    if (handle.settled === 'revert') return void this.dropped.push(unit);
    this.units.push(unit);
    if (handle.settled) return void this.units.push(commit(handle.id));
    if (!current) this.#opened.add(handle);
    this.#running.set(handle.id, handle);
    this.begun.push(handle);
  }

  #settle(handle: Handle, phase: Verdict['phase']): void {
    if (this.#running.get(handle.id) === handle) this.#running.delete(handle.id);
    handle.settle(phase);
  }

  /** Committed from outside: the request may finish, but reducers won't hear how it went. */
  #confirm(handle: Handle): void {
    this.#settle(handle, 'commit');
    this.#confirmed.push(handle);
    handle.muted = true;
  }

  /**
   * Reverted from outside. Its own revert is left out if it has the type `skip`, which epics will see
   * anyway, or if `skip` is true: the transaction never opened.
   */
  #stop(handle: Handle, skip?: string | boolean, failure?: { error: unknown }): void {
    const underway = handle.verdict?.phase;
    this.#settle(handle, 'revert');
    this.stopped.push(handle);
    for (const unit of handle.interrupt(failure)) {
      if (handleOf(unit) === handle && (skip === true || skip === unit.type)) continue;
      this.added.push(unit);
      this.admit(unit);
    }
    handle.muted = underway === 'commit' || (!!underway && skip === true);
  }
}

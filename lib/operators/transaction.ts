import { Subscription } from 'rxjs';
import type { Action } from '../actions/action';
import { LINK, type Handle, type Verdict } from '../actions/link';
import type { TransactionId, TransactionTag } from '../actions/tag';
import { mark } from '../actions/transaction';
import { CANCELLED, type Outlet } from './outlet';
import { Route } from './route';

/**
 * A transaction as its operator runs it. Ending takes two steps, `end` and `release`, with the
 * emission between them, so that many can end as one atom before any abort or queue reacts.
 */
export class Transaction extends Route implements Handle {
  verdict: Verdict | undefined;
  settled: Verdict['phase'] | undefined;
  muted = false;
  sent = false;
  /** Whatever must stop when it ends. */
  readonly work = new Subscription();
  /** Lets an add-on put more actions into the update that ends it. */
  onEnd: ((ending: Action, verdict: Verdict) => Action[]) | undefined;
  #ending: Action | undefined;

  constructor(
    readonly outlet: Outlet,
    readonly id: TransactionId,
  ) {
    super(outlet.owner);
  }

  tag(action: Action, fields: Partial<TransactionTag>): Action {
    return mark(action, { transaction: { id: this.id, ...fields }, [LINK]: this });
  }

  /** Decides how it ends, unless that is decided already, and returns the actions that say so. */
  end(verdict: Verdict): Action[] {
    if (this.verdict) return [];
    this.verdict = verdict;
    const ending = (this.#ending = this.describe(verdict));
    return this.onEnd?.(ending, verdict) ?? [ending];
  }

  release(): void {
    this.work.unsubscribe();
    if (this.outlet.open.delete(this)) this.outlet.completeIfIdle();
  }

  finish(verdict: Verdict): void {
    const actions = this.end(verdict);
    if (!actions.length) return;
    this.outlet.send(this, actions);
    this.release();
  }

  interrupt(failure?: { error: unknown }): Action[] {
    if (this.verdict?.phase === 'commit') this.verdict = undefined;
    return this.end(failure ? { phase: 'revert', reason: 'error', failure } : CANCELLED);
  }

  override join(dispatch: (action: Action) => void): Action | undefined {
    if (!this.settled) this.outlet.unsettled.add(this);
    return super.join(dispatch);
  }

  settle(phase: Verdict['phase'] | undefined): void {
    this.settled = phase;
    this.outlet.unsettled[phase ? 'delete' : 'add'](this);
  }

  /** Dispatches an ending that was emitted but never arrived. If it turns up later, it is dropped. */
  resend(): void {
    this.deliver(this.#ending!);
    this.muted = true;
  }

  report(error: unknown): void {
    console.error(error);
  }

  protected describe(
    verdict: Verdict,
    action: Action = { type: `@@transaction/${verdict.phase}` },
  ): Action {
    const { phase } = verdict;
    return this.tag(
      action,
      phase === 'commit' ? { phase } : { phase, reason: verdict.reason, sent: this.sent },
    );
  }

  protected override isAwaited(): boolean {
    return !this.settled;
  }
}

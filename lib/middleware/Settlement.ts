import type { Action } from '../actions/action';
import { Update } from '../transaction/Update';
import type { Verdict } from '../transaction/verdict';
import { emissionOf, type Delivery, type Emitted } from './Delivery';
import type { Registry } from './Registry';

interface RevertOptions {
  /** True for a revert that neither reducers nor epics are to get. */
  readonly isForNobody?: (revert: Action) => boolean;
  /** Reducers are not to get it, though epics may. */
  readonly isForEpicsOnly?: boolean;
}

/** Ends transactions in one store update, so that reducers get the ending of each only once. */
export class Settlement {
  /** Endings that it reduces, and that epics would not otherwise see. */
  readonly unseen: Action[] = [];
  readonly #registry: Registry;
  readonly #units: Action[];
  readonly #update = new Update();

  /** It adds to `units` what is to be reduced. */
  constructor(registry: Registry, units: Action[]) {
    this.#registry = registry;
    this.#units = units;
  }

  /** Adds an ending, or its id swap, to what is reduced. Once the transaction is closed it does nothing. */
  enqueue(ending: Emitted, unit = ending.action): void {
    const { standing } = ending.delivery;
    if (standing === 'closed') return;
    if (standing === 'open' || !ending.phase) this.#units.push(unit);
    if (ending.phase) this.close(ending.delivery);
  }

  /** Enqueues an ending that no operator will emit, and puts it on a list for epics to see. */
  deliver(ending: Emitted, list = this.unseen): void {
    this.enqueue(ending);
    ending.delivery.move(ending, 'arrived');
    list.push(ending.action);
  }

  /**
   * Reverts a transaction from the store's side, with all that depends on it. A commit that is on its
   * way is overruled. A revert that is on its way is reduced now, and epics see it when it arrives.
   */
  revert(
    delivery: Delivery,
    verdict: Verdict,
    { isForNobody, isForEpicsOnly }: RevertOptions = {},
  ): void {
    if (delivery.standing === 'closed') return;
    const { transaction } = delivery;
    if (!transaction.verdict) transaction.decide(verdict, this.#update);
    else if (!transaction.verdict.reason) transaction.overrule(verdict, this.#update);
    // The reverts that this has just made: its own, unless it had one, and those of its dependents.
    const made = this.#update.actions.splice(0).flatMap((action) => emissionOf(action) ?? []);

    // Its own revert goes first, whether it is new or on its way.
    for (const ending of delivery.ending) {
      if (isForNobody?.(ending.action)) {
        delivery.move(ending, 'void');
        this.#registry.releaseSoon(delivery);
      }
      if (isForEpicsOnly || ending.whereabouts === 'void') this.close(delivery);
      else this.enqueue(ending);
    }
    // No operator will emit the new ones, so epics get them from here.
    for (const ending of made) {
      if (ending.delivery.begun && ending.isDue) this.deliver(ending);
      else this.enqueue(ending);
      // Epics are about to hear of the cause, so nothing need wait for this revert to reach them.
      this.#registry.releaseSoon(ending.delivery);
    }
  }

  /** From now on reducers hear nothing of it. */
  close(delivery: Delivery): void {
    const included = delivery.standing === 'included';
    this.#registry.setStanding(delivery, 'closed');
    delivery.transaction.settle(included, this.#update);
  }

  /** After the reducer: aborts what was overruled. */
  finish(): void {
    this.#update.close();
  }
}

import { metaOf, type Action } from '../actions/action';
import { isCopy } from '../actions/isCopy';
import { tagOf, type TransactionId } from '../actions/tag';
import { mark } from '../actions/transaction';
import { Group } from '../transaction/Group';
import { emissionOf, type Delivery, type Emitted, type Port, type Standing } from './Delivery';
import { tick } from './sightings';

/** The transactions that one store owns, from their triggers until their endings are reduced. */
export class Registry implements Port {
  readonly group = new Group();
  readonly dispatch: Port['dispatch'];
  readonly gather: Port['gather'];
  readonly #deliveries = new Set<Delivery>();
  /** The open ones, which `commit(id)`, `revert(id)` and `includes` can name. */
  readonly #byId = new Map<TransactionId, Delivery>();
  /** By type: what is on its way here, and may arrive without its link. */
  readonly #travelling = new Map<string, Set<Emitted>>();
  readonly #toRelease: Delivery[] = [];
  #lastCut = 0;

  constructor({ dispatch, gather }: Pick<Port, 'dispatch' | 'gather'>) {
    this.dispatch = dispatch;
    this.gather = gather;
  }

  get size(): number {
    return this.#deliveries.size;
  }

  find(id: TransactionId): Delivery | undefined {
    return this.#byId.get(id);
  }

  setStanding(delivery: Delivery, standing: Standing): void {
    delivery.standing = standing;
    if (standing === 'open') this.enrol(delivery);
    else if (standing === 'closed') this.dismiss(delivery);
    else this.#freeId(delivery);
  }

  enrol(delivery: Delivery): void {
    const { id } = delivery.transaction;
    this.#deliveries.add(delivery);
    if (!this.#byId.get(id)?.begun) this.#byId.set(id, delivery);
  }

  dismiss(delivery: Delivery): void {
    this.#deliveries.delete(delivery);
    this.#freeId(delivery);
  }

  /** One task serves them all, because RxJS takes quadratic time to clear away many. */
  releaseSoon(delivery: Delivery): void {
    if (this.#toRelease.push(delivery) > 1) return;
    delivery.origin.after(0, () => {
      for (const { transaction } of this.#toRelease.splice(0)) transaction.release();
    });
  }

  /** Draws the line for a `revertAll()`, and returns all that it covers. */
  markRevertAll(): Delivery[] {
    this.#lastCut = tick();
    return [...this.#deliveries];
  }

  hasCut(time: number): boolean {
    return time < this.#lastCut;
  }

  track(emission: Emitted): void {
    const { type } = emission.action;
    const ofType = this.#travelling.get(type);
    if (emission.whereabouts === 'travelling') {
      this.#travelling.set(type, (ofType ?? new Set<Emitted>()).add(emission));
    } else if (ofType?.delete(emission) && !ofType.size) {
      this.#travelling.delete(type);
    }
  }

  /** Gives an emission back the `meta` that was stripped from it on the way. */
  recognise(action: Action): Action {
    const candidates = this.#travelling.get(action.type);
    if (!candidates || emissionOf(action)) return action;
    const tag = tagOf(action);
    for (const emission of candidates) {
      const { delivery, phase } = emission;
      if (tag && (tag.id !== delivery.transaction.id || tag.phase !== phase)) continue;
      // A cancellation's revert has no fields but its type, so any failure's would pass for a copy.
      if ('error' in action !== 'error' in emission.action) continue;
      if (!isCopy(emission.action, action)) continue;
      return delivery.reissue(emission, 'doubled', mark(action, { ...metaOf(emission.action) }));
    }
    return action;
  }

  #freeId(delivery: Delivery): void {
    const { id } = delivery.transaction;
    if (this.#byId.get(id) === delivery) this.#byId.delete(id);
  }
}

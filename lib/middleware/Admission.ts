import type { Action } from '../actions/action';
import { invalid } from '../actions/check';
import { swapOf } from '../actions/swap';
import { REVERT_ALL, isEnding, isGuessedAgain, rebaseOf, tagOf } from '../actions/tag';
import { mark, revert } from '../actions/transaction';
import { CANCELLED, failed } from '../transaction/verdict';
import { emissionOf, type Delivery, type Emitted } from './Delivery';
import type { Registry } from './Registry';
import { Settlement } from './Settlement';
import { sight } from './sightings';

/** As the time of a sighting: before every `revertAll()`, so that no operator takes the action. */
const NEVER_A_TRIGGER = -1;

function untagged(unit: Action): Action {
  return mark(unit, { transaction: undefined });
}

/** Squares one dispatch with a store's transactions, before it is reduced. */
export class Admission {
  /** What the action that was dispatched holds. */
  readonly dispatched: readonly Action[];
  /** What to reduce. */
  readonly units: Action[] = [];
  /** What was dispatched, but epics are not to see as a member of its atom. */
  readonly hidden = new Set<Action>();
  /** Reverts that had waited for a begin in this dispatch. Epics must see that first. */
  readonly trailing: Action[] = [];
  readonly settlement: Settlement;
  readonly #registry: Registry;
  /** Those that it brings a guess of, each with whether that is its first. */
  readonly #guessing = new Map<Delivery, boolean>();
  readonly #included: Delivery[] = [];
  #refused = false;

  constructor(registry: Registry, dispatched: readonly Action[]) {
    this.#registry = registry;
    this.dispatched = dispatched;
    this.settlement = new Settlement(registry, this.units);
  }

  /** The reducer threw, so epics never see the action. */
  get refused(): boolean {
    return this.#refused;
  }

  admit(given: Action): void {
    // Not before its turn: its begin may be just ahead of it, and introduce it.
    const unit = this.#registry.recognise(given);
    const emission = emissionOf(unit);
    const count = this.units.length;
    if (emission?.whereabouts === 'void') this.hidden.add(unit);
    else if (emission?.whereabouts === 'doubled') this.#admitAsOrdinary(unit, emission);
    else if (emission?.phase === 'begin') this.#admitBegin(unit, emission);
    else if (emission) this.#admitEnding(unit, emission);
    else this.#admitByHand(unit);

    if (this.units.length > count) {
      for (const id of rebaseOf(unit)?.includes ?? []) this.#include(this.#registry.find(id));
    }
    if (this.hidden.has(given)) sight(given, this.#registry, NEVER_A_TRIGGER);
    else sight(given, this.#registry);
  }

  /** The reducer threw: takes back the begins and the push, and returns the endings, which stand. */
  salvage(error: unknown): Action[] {
    const stands = (unit: Action): boolean => isEnding(unit) || !!swapOf(unit);
    this.#refused = true;
    this.settlement.unseen.unshift(
      ...this.dispatched.filter((unit) => stands(unit) && !this.hidden.has(unit)),
    );
    for (const delivery of this.#included) {
      const ended = delivery.standing === 'closed';
      if (ended) this.units.push(...delivery.ending.map(({ action }) => action));
      else this.#registry.setStanding(delivery, 'open');
    }
    for (const [delivery, first] of this.#guessing) {
      this.settlement.revert(delivery, failed(error), { isForNobody: () => first });
    }
    return this.units.filter(stands);
  }

  /** After the reducer: aborts what was overruled, and starts waiting for the endings of new guesses. */
  finish(): void {
    this.settlement.finish();
    for (const delivery of this.#guessing.keys()) delivery.watch();
  }

  #admitBegin(unit: Action, emission: Emitted): void {
    const { delivery } = emission;
    const first = !delivery.begun;
    if (first) this.#introduce(delivery);
    delivery.move(emission, 'arrived');
    const { verdict, included } = delivery.transaction;
    const { standing } = delivery;
    const owed = first ? delivery.ending.filter(({ whereabouts }) => whereabouts === 'kept') : [];

    if (owed.length) {
      // Its stream closed while this begin was on its way, and the ending has waited for it.
      for (const ending of owed) this.settlement.deliver(ending, this.trailing);
    } else if (!first && isGuessedAgain(unit)) {
      // It moves to the back of the log.
      if (standing === 'open') this.units.push(revert(delivery.transaction.id), unit);
    } else if (standing === 'open') {
      // The usual case.
      this.units.push(unit);
      this.#guessing.set(delivery, this.#guessing.get(delivery) ?? first);
    } else if (standing === 'closed' && verdict?.reason && !included) {
      // It was reverted before its guess came. Epics may see it only if they have its revert still to come.
      if (delivery.ending.some(({ isDue }) => isDue)) delivery.watch();
      else this.hidden.add(unit);
    } else {
      // It is committed. A first begin is late, after a push that holds it. A copy is an ordinary action.
      if (!first) this.units.push(untagged(unit));
      delivery.watch();
    }
  }

  /** A transaction's first begin has come. It may be the first that the store hears of it. */
  #introduce(delivery: Delivery): void {
    const registry = this.#registry;
    const { id } = delivery.transaction;
    delivery.join(registry);
    delivery.origin.reached(registry);
    if (delivery.standing !== 'open') return;

    const namesake = registry.find(id);
    // An id is free once its transaction has a verdict, so that one's ending must go first.
    if (namesake?.begun) for (const ending of namesake.ending) this.settlement.enqueue(ending);
    if (registry.hasCut(delivery.time)) {
      // Reducers hear nothing more of what came before a `revertAll()`.
      this.settlement.revert(delivery, CANCELLED, { isForEpicsOnly: true });
    } else if (registry.find(id)?.begun) {
      const error = invalid('what id() returns', 'an id that is not open', id);
      delivery.origin.report(error);
      this.settlement.revert(delivery, failed(error), { isForNobody: () => true });
    } else {
      registry.enrol(delivery);
    }
  }

  #admitEnding(unit: Action, emission: Emitted): void {
    const { delivery } = emission;
    const isCopy = emission.whereabouts === 'arrived';
    const isRetyped = unit.type !== emission.action.type;
    delivery.join(this.#registry);
    // The write is saved, and an operator that let its commit overtake its guess may yet lose that.
    if (!delivery.transaction.verdict?.reason) {
      for (const guess of delivery.missingGuesses) this.admit(delivery.reissue(guess, 'void'));
    }
    delivery.move(emission, 'arrived');
    if (isCopy) {
      // An ordinary action, which must not end a later transaction with the same id.
      this.units.push(this.#registry.find(delivery.transaction.id) ? untagged(unit) : unit);
    } else if (!delivery.begun && this.#registry.hasCut(delivery.time)) {
      this.settlement.close(delivery);
    } else if (isRetyped && delivery.standing === 'closed') {
      // Reducers had it early, as it was made. Under another type it is news to them.
      this.#admitAsOrdinary(unit, emission);
    } else {
      this.settlement.enqueue(emission, unit);
    }
  }

  #admitAsOrdinary(unit: Action, { delivery }: Emitted): void {
    if (!this.#registry.hasCut(delivery.time)) this.units.push(untagged(unit));
  }

  #admitByHand(unit: Action): void {
    const tag = tagOf(unit);
    const named = tag && this.#registry.find(tag.id);
    this.units.push(unit);
    if (unit.type === REVERT_ALL) {
      for (const delivery of this.#registry.markRevertAll()) {
        this.settlement.revert(delivery, CANCELLED);
      }
    } else if (named && tag.phase === 'revert') {
      this.settlement.revert(named, CANCELLED, { isForNobody: ({ type }) => type === unit.type });
    } else if (tag?.phase === 'commit') {
      this.#include(named);
    }
  }

  #include(delivery: Delivery | undefined): void {
    if (!delivery) return;
    this.#registry.setStanding(delivery, 'included');
    this.#included.push(delivery);
  }
}

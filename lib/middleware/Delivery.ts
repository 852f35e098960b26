import { metaOf, type Action } from '../actions/action';
import { asOne } from '../actions/atom';
import { LINK } from '../actions/link';
import type { Group } from '../transaction/Group';
import { Transaction } from '../transaction/Transaction';
import type { AddOn, Change, Blueprint, Wait } from '../transaction/Transaction';
import { Update } from '../transaction/Update';
import { Emission, type Whereabouts } from './Emission';
import type { Owner } from './Owner';

export type Emitted = Emission<Delivery>;

export interface Timer {
  unsubscribe(): void;
}

/** How a transaction stands with a store's reducers. */
export type Standing =
  | 'open'
  /** A push has included it, or it was committed by hand. Its request goes on, for epics alone. */
  | 'included'
  | 'closed';

/** A store, as its transactions and their operators see it. `Registry` is the one implementation. */
export interface Port {
  readonly group: Group;
  dispatch(action: Action): void;
  /** Whether a `revertAll()` has come since that `tick`. */
  hasCut(time: number): boolean;
  enrol(delivery: Delivery): void;
  dismiss(delivery: Delivery): void;
  /** Not at once: an epic may answer the ending with `revertAll()`, and `state$` is still behind. */
  releaseSoon(delivery: Delivery): void;
  /** Told whenever an emission has moved. */
  track(emission: Emitted): void;
  /** True if it takes these endings into a backlog. It calls `emit` when their time has come. */
  gather(endings: readonly Emitted[], emit: () => void): boolean;
}

/** One subscription to an operator, as its transactions see it. `Outlet` is the one implementation. */
export interface Origin {
  readonly owner: Owner;
  /** It was unsubscribed before its end, so what it emitted may have been lost on the way. */
  readonly cancelled: boolean;
  /** Lends the operator's schedulers to the middleware, which has no RxJS. 0 is the end of the tick. */
  after(milliseconds: number, work: () => void): Timer;
  report(error: unknown): void;
  /** Told of the store that its emissions reach. */
  reached(port: Port): void;
}

/** How long an ending may take to follow its begin into the store. */
const PATIENCE = 1000;
/** How long a begin may take. Only an operator that has dropped both makes anyone wait this long. */
const PATIENCE_FOR_BEGIN = 10_000;

export function emissionOf(action: Action): Emitted | undefined {
  return metaOf(action)?.[LINK] as Emitted | undefined;
}

/**
 * Follows one transaction's begin and ending to its store, and steps in if they don't get there.
 * Three things are tracked, which line up like this when all goes well:
 *
 * | the transaction's `State` | its ending's `Whereabouts`  | its `Standing` with reducers |
 * | opening, waiting, sending | it has none yet             | open                         |
 * | decided                   | kept, travelling or held    | open                         |
 * | settled, ended            | arrived                     | closed                       |
 */
export class Delivery implements AddOn {
  readonly transaction: Transaction;
  readonly origin: Origin;
  /** The `tick` that it dates from, which says whether a `revertAll()` covers it. */
  readonly time: number;
  /** With the store that it has joined, which alone changes it. */
  standing: Standing = 'open';
  readonly #conclude: (transaction: Transaction) => Action;
  #port: Port | undefined;
  #begun = false;
  /** The begins that were emitted before any had arrived. */
  #guesses: Emitted[] = [];
  #ending: Emitted[] = [];
  #watchdog: Timer | undefined;

  /** `conclude` makes the tagged commit or revert for a transaction's verdict. */
  constructor(
    blueprint: Blueprint,
    origin: Origin,
    conclude: (transaction: Transaction) => Action,
    time = blueprint.order,
  ) {
    this.transaction = new Transaction({ ...blueprint, addOns: [...blueprint.addOns, this] });
    this.origin = origin;
    this.time = time;
    this.#conclude = conclude;
  }

  get port(): Port | undefined {
    return this.#port;
  }

  /** A begin of it has passed the middleware. */
  get begun(): boolean {
    return this.#begun;
  }

  /** Its commit or revert, after any id swaps. Empty until it has a verdict. */
  get ending(): readonly Emitted[] {
    return this.#ending;
  }

  gate(transaction: Transaction): Wait | undefined {
    return this.#port?.group.gate(transaction);
  }

  observe(transaction: Transaction, change: Change): void {
    const { event, preface, update } = change;
    if (event === 'decide' || event === 'overrule') {
      for (const overruled of this.#ending) this.move(overruled, 'void');
      const actions = [...preface, this.#conclude(transaction)];
      this.#ending = actions.map((action) => new Emission(this, action));
      for (const { action } of this.#ending) update.actions.push(action);
    }
    this.#port?.group.observe(transaction, change);
  }

  /** Links a tagged begin to this delivery. */
  guess(begin: Action): Action {
    const emission = new Emission(this, begin);
    if (!this.#begun) this.#guesses.push(emission);
    return emission.action;
  }

  /** Hands the transaction to a store: its trigger's at first, and in the end the one that it reaches. */
  join(port: Port): void {
    if (port === this.#port) return;
    this.#port?.dismiss(this);
    this.#port?.group.forget(this.transaction);
    if (this.#port) this.standing = 'open';
    this.#port = port;
    port.enrol(this);
    for (const emission of [...this.#guesses, ...this.#ending]) port.track(emission);
    const update = new Update();
    port.group.observe(this.transaction, { event: 'open', update, preface: [] });
    update.close();
  }

  move(emission: Emitted, whereabouts: Whereabouts): void {
    if (!emission.isDue) return;
    emission.whereabouts = whereabouts;
    this.#port?.track(emission);
    if (whereabouts !== 'arrived' || !emission.phase) return;
    if (emission.phase === 'begin') {
      this.#begun = true;
    } else {
      this.#watchdog?.unsubscribe();
      // Reducers may have had it sooner, from a backlog. Epics, and their `state$`, have it only now.
      this.#port?.releaseSoon(this);
    }
  }

  /** Makes a new emission to go in the place of one that is due. */
  reissue(old: Emitted, fate: 'void' | 'doubled', action = old.action): Action {
    const fresh = new Emission(this, action);
    this.move(old, fate);
    this.move(fresh, 'travelling');
    this.#ending = this.#ending.map((emission) => (emission === old ? fresh : emission));
    return fresh.action;
  }

  /**
   * An operator has let go of an emission, and has the control back. If the ending arrived meanwhile,
   * epics have answered it too, so what waited need not wait for the end of the tick.
   */
  sent(): void {
    if (this.#ending.length && !this.#ending.some(({ isDue }) => isDue)) this.transaction.release();
    else this.watch();
  }

  /** Starts the time in which the ending must arrive, if it has one and no `bufferAtom` holds it up. */
  watch(): void {
    this.#watchdog?.unsubscribe();
    const last = this.#ending[this.#ending.length - 1];
    if (!last?.isDue || (this.#begun && last.whereabouts === 'kept')) return;
    const due = this.#due();
    if (due.some(({ whereabouts }) => whereabouts === 'held')) return;
    const lost = this.origin.cancelled || due.some(({ whereabouts }) => whereabouts === 'lost');
    if (!this.#port && !lost) return this.#giveUp();
    const patience = this.#begun ? PATIENCE : PATIENCE_FOR_BEGIN;
    this.#watchdog = this.origin.after(lost ? 0 : patience, () => this.#rescue());
  }

  /** The begins that are yet to arrive, if none has. */
  get missingGuesses(): Emitted[] {
    return this.#begun ? [] : this.#guesses.filter(({ isDue }) => isDue);
  }

  /** Its begin is out there, while its ending has no way to follow. */
  get isStranded(): boolean {
    const isOut = this.#guesses.some(({ whereabouts }) => whereabouts === 'travelling');
    return isOut && !this.#port && this.#ending.some(({ whereabouts }) => whereabouts === 'kept');
  }

  #due(): Emitted[] {
    return [...this.missingGuesses, ...this.#ending.filter(({ isDue }) => isDue)];
  }

  #rescue(): void {
    // A guess that never showed needs no revert. Should it show after all, `watch` starts again.
    if (!this.#port || (!this.#begun && this.transaction.verdict?.reason)) return this.#giveUp();
    this.#port.dispatch(asOne(this.#due().map((emission) => this.reissue(emission, 'void'))));
  }

  #giveUp(): void {
    this.#port?.dismiss(this);
    this.transaction.settle(this.standing === 'included');
    this.transaction.release();
  }
}

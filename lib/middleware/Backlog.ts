import type { Action } from '../actions/action';
import { LISTED, isEnding, rebaseOf, tagOf } from '../actions/tag';
import type { AddOn, Change, Transaction } from '../transaction/Transaction';
import { emissionOf, type Emitted, type Timer } from './Delivery';

/** With no more than this many pending, a replay is cheap enough to make at once. */
const THRESHOLD = 32;
/** A replay's cost grows with what is pending, and so does the time that it is worth waiting. */
const WAIT_FOR_EACH = 2;
const LONGEST_WAIT = 1000;

interface Gathered {
  readonly endings: readonly Emitted[];
  readonly emit: () => void;
}

function needsReplay({ action }: Emitted): boolean {
  const tag = tagOf(action);
  return tag?.phase !== 'commit' || !!tag.replace;
}

function holdsOnlyReverts({ endings }: Gathered): boolean {
  return endings.every(({ phase }) => phase === 'revert');
}

/**
 * A push, or an ending by hand, is about the state as it would be with no ending held back. But a push
 * that lists its writes may be older than a gathered commit, and the app, which compared its version
 * with the state's, could not know. That commit stays behind it, as if its answer had been slower.
 */
function followsCommits(unit: Action): boolean {
  const push = rebaseOf(unit);
  return (!!push && !(LISTED in push)) || (isEnding(unit) && !emissionOf(unit));
}

/**
 * Gathers endings that need a replay, to reduce them in one update. Only then are they emitted, one by
 * one, so that the app's operators and epics see each as usual, and with a state that has it.
 */
export class Backlog implements AddOn {
  readonly #reduce: (endings: Emitted[]) => void;
  readonly #inFlight = new Set<Transaction>();
  #gathered: Gathered[] = [];
  /** Reduced, and to be emitted in this order. */
  readonly #reduced: Gathered[] = [];
  #timer: Timer | undefined;
  /**
   * Reducers get a gathered ending as it was made, and not as the app's operators pass it on. So a
   * type is gathered only once an ending of that type has come through untouched, and none has not.
   */
  readonly #untouched = new Map<string, boolean>();

  constructor(reduce: (endings: Emitted[]) => void) {
    this.#reduce = reduce;
  }

  observe(transaction: Transaction, { update }: Change): void {
    if (transaction.state === 'sending') this.#inFlight.add(transaction);
    else this.#inFlight.delete(transaction);
    if (transaction.state === 'sending' || this.#inFlight.size) return;
    // By then this ending is gathered, and its place in a queue has been taken if it can be.
    update.afterwards(() => {
      if (!this.#inFlight.size) this.#flush();
    });
  }

  /** True if it takes these endings, which make one update. */
  offer(endings: readonly Emitted[], emit: () => void, pending: number): boolean {
    for (const ending of endings) ending.isOffered = true;
    const replaying = endings.find(needsReplay);
    if (!replaying || (pending <= THRESHOLD && !this.#gathered.length)) return false;
    const fit = ({ delivery, action }: Emitted): boolean =>
      delivery.begun && this.#untouched.get(action.type) === true;
    if (!endings.every(fit)) {
      // These go the usual way, and must not overtake.
      this.#flush();
      return false;
    }
    this.#gathered.push({ endings, emit });
    const wait = Math.min(pending * WAIT_FOR_EACH, LONGEST_WAIT);
    this.#timer ??= replaying.delivery.origin.after(wait, () => this.#flush());
    return true;
  }

  /** Learns from an action that is arriving. */
  compare(unit: Action): void {
    const emission = emissionOf(unit);
    // One that went out beside a begin is no evidence, and neither is a second copy.
    if (!emission?.isOffered) return;
    emission.isOffered = false;
    const { type } = emission.action;
    this.#untouched.set(type, unit === emission.action && this.#untouched.get(type) !== false);
  }

  /** The gathered endings that a dispatch must not overtake, for the caller to reduce ahead of it. */
  aheadOf(units: readonly Action[]): Emitted[] {
    if (!this.#gathered.length) return [];
    if (units.some(followsCommits)) return this.#surrender(() => true);
    // No push can make a revert good again, as its dependents have their verdicts too.
    return units.some(rebaseOf) ? this.#surrender(holdsOnlyReverts) : [];
  }

  #surrender(test: (gathered: Gathered) => boolean): Emitted[] {
    const gathered = this.#take(test);
    const endings = gathered.flatMap(({ endings }) => endings);
    for (const one of gathered) this.#reduced.push(one);
    endings[0]?.delivery.origin.after(0, () => this.#emit([]));
    return endings;
  }

  #flush(): void {
    const gathered = this.#take();
    if (gathered.length > 1) this.#reduce(gathered.flatMap(({ endings }) => endings));
    if (gathered.length) this.#emit(gathered);
  }

  #emit(latest: readonly Gathered[]): void {
    for (const { emit } of [...this.#reduced.splice(0), ...latest]) emit();
  }

  #take(test: (gathered: Gathered) => boolean = () => true): Gathered[] {
    const taken = this.#gathered.filter(test);
    this.#gathered = this.#gathered.filter((gathered) => !test(gathered));
    if (!this.#gathered.length) {
      this.#timer?.unsubscribe();
      this.#timer = undefined;
    }
    return taken;
  }
}

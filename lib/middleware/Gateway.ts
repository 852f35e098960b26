import { isAction, type Action } from '../actions/action';
import { asOne, isAtom, isOrdinary, unitsOf } from '../actions/atom';
import { hasEnv } from '../actions/env';
import { safely } from '../actions/safely';
import type { Group } from '../transaction/Group';
import { Admission } from './Admission';
import { Backlog } from './Backlog';
import type { Emitted } from './Delivery';
import { parcelOf } from './Parcel';
import { Registry } from './Registry';
import { Showing } from './Showing';
import { createAdvisor, type Advisor } from './createAdvisor';
import { createIdResolver } from './createIdResolver';
import { sight } from './sightings';

export type Next = (action: unknown) => unknown;

/** What Redux gives each middleware of one store: the same object for all. */
export interface StoreApi {
  dispatch(action: Action): unknown;
  getState(): unknown;
}

/** Takes each action of one store to its reducers, in step with the transactions that the store owns. */
export class Gateway {
  /** The rest of the chain. */
  next: Next = () => {};
  readonly #store: StoreApi;
  readonly #backlog: Backlog;
  readonly #registry: Registry;
  readonly #showing: Showing;
  readonly #resolve = createIdResolver();
  readonly #advise: Advisor | undefined;

  constructor(store: StoreApi) {
    const dispatch = (action: Action): unknown => store.dispatch(action);
    this.#store = store;
    // These two run in teardowns and timers, where a subscriber's throw would take an epic down.
    this.#backlog = new Backlog(safely((endings) => this.#reduceGathered(endings)));
    this.#registry = new Registry({
      dispatch: safely(dispatch),
      gather: (endings, emit) => this.#backlog.offer(endings, emit, this.#registry.size),
    });
    this.#registry.group.attach(this.#backlog);
    this.#showing = new Showing(this.#registry, dispatch);
    if (hasEnv && process.env.NODE_ENV !== 'production') this.#advise = createAdvisor();
  }

  get group(): Group {
    return this.#registry.group;
  }

  handle(dispatched: unknown): unknown {
    if (!isAction(dispatched)) return this.next(dispatched);
    if (this.#showing.intercept(dispatched)) return dispatched;
    this.#showing.catchUp();
    const action = this.#registry.recognise(dispatched);
    if (isOrdinary(action)) {
      sight(action, this.#registry);
      return this.#reduce(this.#resolve(action));
    }

    const admission = this.#admit(action);
    try {
      return this.#reduceAdmitted(admission, action);
    } finally {
      try {
        if (!admission.refused) this.#showing.showMembers(action, admission.hidden);
        for (const ending of admission.settlement.unseen) this.#showing.show(ending);
        for (const ending of admission.trailing) this.#showing.showLater(ending);
      } finally {
        this.#receiveParcels(action);
      }
    }
  }

  #admit(action: Action): Admission {
    const admission = new Admission(this.#registry, unitsOf(action));
    for (const ending of this.#backlog.aheadOf(admission.dispatched)) {
      admission.settlement.enqueue(ending);
    }
    for (const unit of admission.dispatched) {
      this.#backlog.compare(unit);
      admission.admit(unit);
    }
    return admission;
  }

  /** Passes on the very `action` that was dispatched if nothing in it has changed. */
  #reduceAdmitted(admission: Admission, action?: Action): unknown {
    const { dispatched } = admission;
    const units = admission.units.map((unit) => this.#resolve(unit));
    const same = units.length === dispatched.length && units.every((u, at) => u === dispatched[at]);
    const before = this.#store.getState();
    try {
      if (action && same) return this.#reduce(action);
      if (units.length) this.#reduce(asOne(units));
      return action;
    } catch (error) {
      // If the state has moved on, it was a subscriber that threw, and the action stands.
      const endings = this.#store.getState() === before ? admission.salvage(error) : [];
      if (endings.length) this.#reduce(asOne(endings.map((unit) => this.#resolve(unit))));
      throw error;
    } finally {
      admission.finish();
    }
  }

  #reduce(action: Action): unknown {
    if (!this.#advise) return this.next(action);
    const before = this.#store.getState();
    const result = this.next(action);
    this.#advise(action, before, this.#store.getState());
    return result;
  }

  #reduceGathered(endings: readonly Emitted[]): void {
    const admission = new Admission(this.#registry, []);
    for (const ending of endings) admission.settlement.enqueue(ending);
    this.#reduceAdmitted(admission);
  }

  /** Tells each `bufferAtom` behind an action of this store, and reduces what it owes. */
  #receiveParcels(action: Action): void {
    if (!isAtom(action)) return;
    for (const member of action.payload) this.#receiveParcels(member);
    const owed = parcelOf(action)?.arrive(this.#registry);
    if (!owed) return;
    const admission = this.#admit(owed);
    this.#reduceAdmitted(admission, owed);
    const { settlement, trailing } = admission;
    for (const late of [owed, ...settlement.unseen, ...trailing]) this.#showing.showLater(late);
  }
}

const GATEWAY = Symbol.for('optimistic-epics.gateway');

/** One for each store, whichever build or middleware asks first. */
export function gatewayOf(store: StoreApi & { [GATEWAY]?: Gateway }): Gateway {
  return (store[GATEWAY] ??= new Gateway(store));
}

import type { Middleware } from 'redux';
import { Subject } from 'rxjs';
import { invalid } from '../actions/check';
import { coordinatorOf, type StoreApi } from '../middleware/TransactionCoordinator';
import { StoreObserver } from './StoreObserver';
import { Recorder } from './Recorder';
import { NetworkSimulator } from './NetworkSimulator';

/** The state of an inspector, without its user interface. */
export class InspectorModel {
  /** Emits when there may be something new to render. */
  readonly changes = new Subject<void>();
  readonly recorder: Recorder;
  readonly simulator = new NetworkSimulator(() => this.changes.next());
  /** The store that dispatched last. React's strict mode creates two stores and discards one. */
  #store: StoreApi | undefined;

  constructor(limit: number) {
    this.recorder = new Recorder(limit, () => this.changes.next());
  }

  get state(): unknown {
    return this.#store?.getState();
  }

  readonly middleware: Middleware = (store) => {
    if (!store) {
      const fix = 'List it without calling it.';
      throw invalid("inspector.middleware's argument", 'the store, from Redux', store, fix);
    }
    const { group } = coordinatorOf(store);
    const observer = new StoreObserver(this.recorder, store, group.transactions);
    group.attach(observer);
    group.attach(this.simulator);
    this.#store = store;

    return (next) => (action) => {
      this.#store = store;
      this.changes.next();
      return observer.trackDispatch(action, () => next(action));
    };
  };
}

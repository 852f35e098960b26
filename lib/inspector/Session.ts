import type { Middleware } from 'redux';
import { Subject } from 'rxjs';
import { invalid } from '../actions/check';
import { coordinatorOf, type StoreApi } from '../middleware/TransactionCoordinator';
import { Follower } from './Follower';
import { Recorder } from './Recorder';
import { Trouble } from './Trouble';

/** All of an inspector that needs no page. */
export class Session {
  /** Emits when there may be something new to draw. */
  readonly changes = new Subject<void>();
  readonly recorder: Recorder;
  readonly trouble = new Trouble(() => this.changes.next());
  /** React's strict mode makes two stores and drops one, so the one that counts is the last in use. */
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
    const follower = new Follower(this.recorder, store, group.transactions);
    group.attach(follower);
    group.attach(this.trouble);
    this.#store = store;

    return (next) => (action) => {
      this.#store = store;
      this.changes.next();
      return follower.during(action, () => next(action));
    };
  };
}

import type { Store } from 'redux';
import { library } from './library';

/** Resolves once nothing is pending. */
export function idle(store: Pick<Store, 'getState' | 'subscribe'>): Promise<void> {
  return new Promise((resolve) => {
    const unsubscribe = store.subscribe(check);
    function check(): void {
      if (library.selectIsPending(store.getState())) return;
      unsubscribe();
      resolve();
    }
    check();
  });
}

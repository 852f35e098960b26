import type { Action } from '../actions/action';

/**
 * Collects the actions and side effects of changes to transactions. The actions are emitted together as
 * one store update, and only then do the side effects run, such as aborting or sending a request.
 */
export class StoreUpdate {
  readonly actions: Action[] = [];
  readonly #steps: (() => void)[] = [];
  readonly #effects: (() => void)[] = [];

  /** Runs a step now, or after the running step. A long chain of dependent reverts then needs no recursion. */
  runStep(step: () => void): void {
    if (this.#steps.push(step) > 1) return;
    for (const next of this.#steps) next();
    this.#steps.length = 0;
  }

  /** Defers a side effect until `close`. Use it for anything that can run the app's code. */
  defer(effect: () => void): void {
    this.#effects.push(effect);
  }

  /** Runs the side effects. The update's creator calls this after emitting or reducing the actions. */
  close(): void {
    for (const effect of this.#effects.splice(0)) effect();
  }
}

import type { Action } from '../actions/action';

/**
 * What one store update is made of while transactions change. Many can end in it as one atom, and
 * nothing is aborted or sent until it has been handed on.
 */
export class Update {
  readonly actions: Action[] = [];
  readonly #steps: (() => void)[] = [];
  readonly #effects: (() => void)[] = [];

  /** Runs a step after those that are under way, so that a long chain of endings is a loop. */
  add(step: () => void): void {
    if (this.#steps.push(step) > 1) return;
    for (const next of this.#steps) next();
    this.#steps.length = 0;
  }

  /** Puts off an abort, a wake-up or anything else that runs the app's code, until `close`. */
  afterwards(effect: () => void): void {
    this.#effects.push(effect);
  }

  /** For whoever made the update to call, once its actions are emitted or reduced. */
  close(): void {
    for (const effect of this.#effects.splice(0)) effect();
  }
}

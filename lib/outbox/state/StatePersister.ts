import { asyncScheduler } from 'rxjs';
import type { Action } from '../../actions/action';
import { flattenAtoms } from '../../actions/atom';
import { hydrate, isHydrate } from '../../actions/hydrate';
import { rebaseOf, tagOf } from '../../actions/tag';
import { isEqual } from '../../reducer/compare';
import { selectConfirmed } from '../../reducer/selectConfirmed';
import type { OutboxContext } from '../context';
import { problem } from '../problem';
import { FORMAT, OUTCOME, SAVED_STATE } from '../storage/keys';
import { isCommit } from '../storage/outcome';
import type { Write } from '../writes/Write';
import { isSavedState, readSavedState } from './savedState';
import type { PersistOptions, SavedState, Slices } from './savedState';

export interface StoreAccess {
  getState(): Slices;
  dispatch(action: Action): void;
}

/** If this many actions pass before storage can be read, the saved state is too old to be of use. */
const MAX_ACTIONS_BEFORE_LOAD = 10_000;

/**
 * Saves and loads the confirmed state of some slices. The saved state lists the commits that it has, and
 * a commit's outcome stays in storage until it is listed there. So however rarely the state is saved, each
 * write is in exactly one place: the saved state, a commit that is not listed, or the pending writes.
 */
export class StatePersister {
  /** Present while the epic runs. */
  store: StoreAccess | undefined;
  readonly #context: OutboxContext;
  readonly #names: readonly string[];
  readonly #options: PersistOptions;
  /** Until the first load: the actions to reduce over the saved state, and the slices read from the server. */
  #beforeLoad: { actions: Action[]; readSlices: Set<string> } | undefined;
  #hasMissedCommit = false;
  #hasLocalChanges = false;
  #hasReportedUnstorable = false;
  #serverReadAt = 0;
  /** The slices as they were last saved or loaded. Saving waits until they differ from this. */
  #baseline: Slices = {};
  /** The commits that changed nothing in these slices, and so need no new save. */
  #commitsWithNoEffect: ReadonlySet<string> = new Set();

  constructor(context: OutboxContext, names: readonly string[], options: PersistOptions) {
    this.#context = context;
    this.#names = names;
    this.#options = options;
    this.#beforeLoad = { actions: [], readSlices: new Set() };
  }

  attach(store: StoreAccess): void {
    this.store = store;
    if (!this.#beforeLoad) return;
    // A read that came before this epic started may have changed any slice.
    if (this.#context.serverReads) this.#markRead(this.#names);
    else this.#baseline = this.#confirmed();
  }

  /** Takes note of an action, and of the slices that it has changed. Returns true for a server read. */
  observe(action: Action, changedSlices: readonly string[]): boolean {
    const ordinary = flattenAtoms(action).filter((member) => !tagOf(member) && !isHydrate(member));
    const isRead = ordinary.some((member) => rebaseOf(member));
    if (isRead && changedSlices.length) this.#markRead(changedSlices);
    else if (ordinary.length && changedSlices.length) this.#hasLocalChanges = true;
    const recorded = this.#beforeLoad?.actions.push(...ordinary) ?? 0;
    if (recorded > MAX_ACTIONS_BEFORE_LOAD) this.#beforeLoad = undefined;
    return isRead;
  }

  /** Storage has dropped a commit that this tab never applied. Only the saved state has it now. */
  missedCommit(): void {
    this.#hasMissedCommit = true;
  }

  cleared(): void {
    this.#baseline = this.#confirmed();
    this.#hasMissedCommit = false;
  }

  /** Whether this commit's outcome can be deleted although the saved state doesn't list it. */
  isUnchangedBy(key: string): boolean {
    return this.#commitsWithNoEffect.has(key);
  }

  /** Loads the saved state if that is due. `replay` applies the commits that the saved state lacks. */
  loadIfNeeded(replay: () => void): void {
    const { storage, writes, report } = this.#context;
    const { store } = this;
    if (!store || !storage.cache.isLoaded || !(this.#beforeLoad || this.#hasMissedCommit)) return;
    const { actions = [], readSlices = new Set<string>() } = this.#beforeLoad ?? {};
    this.#beforeLoad = undefined;
    this.#hasMissedCommit = false;

    const value = storage.cache.values.get(SAVED_STATE);
    const { saved, problem } = value === undefined ? {} : readSavedState(value, this.#options);
    if (problem) report(problem);
    const names = this.#names.filter(
      (name) => !readSlices.has(name) && name in (saved?.slices ?? {}),
    );
    if (saved && names.length) {
      const slices = pick(saved.slices, names);
      this.#baseline = { ...this.#baseline, ...(saved.version === this.#version && slices) };
      this.#serverReadAt = Math.max(this.#serverReadAt, saved.readAt);
      store.dispatch(hydrate(slices, actions));
    }

    const included = new Set(saved?.includes);
    for (const write of this.#commits()) {
      if (readSlices.size === this.#names.length) write.isApplied = true;
      else if (names.length) write.isApplied = included.has(write.key);
      if (write.isApplied) writes.toApply.delete(write);
      else writes.toApply.add(write);
    }
    // Slices that were read from the server already have those commits. The replay would apply the
    // commits to them twice, so they are restored afterwards.
    const read = readSlices.size && writes.toApply.size && pick(this.#confirmed(), [...readSlices]);
    replay();
    if (read) store.dispatch(hydrate(read));
  }

  /** Runs inside a storage transaction. Returns false if it should be tried again later. */
  save(): boolean {
    const { cache } = this.#context.storage;
    if (!this.store || this.#beforeLoad || this.#hasMissedCommit) return true;
    // The state must never reach storage ahead of the outcomes that it lists.
    if (cache.unsaved.keys().some((key) => key.startsWith(OUTCOME))) return false;
    const value = cache.values.get(SAVED_STATE);
    const stored = isSavedState(value) && value.version === this.#version ? value : undefined;
    // Another tab has saved newer server data, and this tab's commits are replayed on top of that.
    if (stored && stored.readAt > this.#serverReadAt && !this.#hasLocalChanges) return true;

    const slices = this.#confirmed();
    const includes = this.#commits().flatMap(({ key, isApplied }) => (isApplied ? [key] : []));
    const listed = new Set(stored?.includes ?? includes);
    const hasChanged = !isEqual(slices, this.#baseline) || includes.some((key) => !listed.has(key));
    this.#baseline = slices;
    this.#hasLocalChanges = false;
    if (!hasChanged) return true;
    const isStored = isEqual(slices, stored?.slices);
    this.#commitsWithNoEffect = new Set(isStored ? includes : []);
    if (!isStored) {
      this.#put({
        format: FORMAT,
        version: this.#version,
        slices,
        includes,
        readAt: this.#serverReadAt,
      });
    }
    return true;
  }

  #put(saved: SavedState): void {
    const { storage, report } = this.#context;
    if (storage.canHold(saved)) return storage.set([[SAVED_STATE, saved]]);
    if (this.#hasReportedUnstorable) return;
    this.#hasReportedUnstorable = true;
    const message = "the storage can't hold the state whole. Keep persisted slices to plain data.";
    report(problem('storage', message));
  }

  get #version(): number {
    return this.#options.version ?? 0;
  }

  #markRead(names: readonly string[]): void {
    this.#serverReadAt = Math.max(this.#serverReadAt, asyncScheduler.now());
    for (const name of names) this.#beforeLoad?.readSlices.add(name);
  }

  #commits(): Write[] {
    return [...this.#context.writes.byKey.values()].filter(({ outcome }) => isCommit(outcome));
  }

  #confirmed(): Slices {
    return this.store ? pick(selectConfirmed(this.store.getState()), this.#names) : {};
  }
}

function pick(state: Slices, names: readonly string[]): Slices {
  return Object.fromEntries(names.map((name) => [name, state[name]]));
}

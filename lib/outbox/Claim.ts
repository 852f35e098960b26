import { Subscription } from 'rxjs';
import { after } from '../request/time';
import type { Journal } from './Journal';
import type { Tabs } from './tabs';

/** How long to wait for word of a write whose record has gone, before taking it that none was stored. */
const PATIENCE = 1000;

/** The right to send one write, which one tab has at a time. A tab that is alone always has it. */
export class Claim {
  readonly #key: string;
  readonly #tabs: Tabs | undefined;
  readonly #journal: Journal;
  #work: Subscription | undefined;
  #won = false;
  #isNew = false;

  constructor(key: string, tabs: Tabs | undefined, journal: Journal) {
    this.#key = key;
    this.#tabs = tabs;
    this.#journal = journal;
  }

  get isHeld(): boolean {
    return this.#won || !this.#tabs;
  }

  /** Another tab may have it. Nobody else knows of a new write, whose claim is a formality. */
  get isContested(): boolean {
    return !this.#isNew;
  }

  /** Calls `onWin` when it is this tab's. Unless the write `isNew`, another may have ended it by then. */
  request(onWin: () => void, isNew = false): void {
    if (!this.#tabs || this.#work) return;
    this.#isNew = isNew;
    const work = (this.#work = new Subscription());
    const win = (): void => {
      if (work.closed) return;
      this.#won = true;
      onWin();
    };
    const verify = (): void =>
      this.#journal.has(this.#key, (isThere) => {
        if (isThere) win();
        else work.add(after(PATIENCE).subscribe(win));
      });
    work.add(this.#tabs.lock(this.#key, isNew ? win : verify));
  }

  release(): void {
    this.#work?.unsubscribe();
    this.#work = undefined;
    this.#won = false;
  }
}

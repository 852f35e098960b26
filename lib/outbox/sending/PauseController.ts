import { Subject, Subscription, asyncScheduler } from 'rxjs';
import { uniqueId } from '../../actions/uniqueId';
import { backoffDelay } from '../../request/backoff';
import { after } from '../../request/time';
import type { Wait } from '../../transaction/AddOn';
import type { StorageSync } from '../storage/StorageSync';
import { FORMAT, PAUSE, RATE_LIMIT } from '../storage/keys';

/** What a pause is waiting for: a new log-in after a 401, or `resume()` after `pause()`. */
export type PauseReason = 'login' | 'resume';

/** Holds back all of an outbox's writes, in every tab: for a pause, a 401 or a rate limit. */
export class PauseController {
  readonly changed$ = new Subject<void>();
  /** Counts the calls of `resume`. A request sent before the latest call may have had an expired token. */
  resumes = 0;
  readonly #storage: StorageSync;
  readonly #isShared: boolean;
  #reason: PauseReason | undefined;
  #storedPauseId: unknown;
  /** These two are counted since the last write that succeeded. */
  #expiredLogins = 0;
  #rateLimits = 0;
  #loginBackoffUntil = 0;
  #timer = Subscription.EMPTY;

  constructor(storage: StorageSync, isShared: boolean) {
    this.#storage = storage;
    this.#isShared = isShared;
  }

  get reason(): PauseReason | undefined {
    return this.#reason;
  }

  get isRateLimited(): boolean {
    return this.#rateLimitedUntil > asyncScheduler.now();
  }

  gate(): Wait | undefined {
    if (this.#reason) return { reason: 'paused' };
    if (this.isRateLimited) return { reason: 'server', until: this.#rateLimitedUntil };
    const until = this.#loginBackoffUntil;
    return until > asyncScheduler.now() ? { reason: 'retry', until } : undefined;
  }

  pauseUntil(reason: PauseReason): void {
    this.#setInEveryTab(reason);
  }

  resume(): void {
    this.#setInEveryTab(undefined);
  }

  /** Makes every tab wait for the time that the server asked for, or else for a backoff. */
  rateLimit(retryAfter: number | undefined): void {
    if (!this.isRateLimited) this.#rateLimits += 1;
    const until = asyncScheduler.now() + (retryAfter || backoffDelay(this.#rateLimits));
    if (until <= this.#rateLimitedUntil) return;
    this.#storage.set([[RATE_LIMIT, { format: FORMAT, until }]]);
    this.#update();
  }

  writeSucceeded(): void {
    this.#expiredLogins = this.#rateLimits = 0;
  }

  /** Applies what other tabs have stored. A pause from before this page loaded does not apply to it. */
  onStorageRead(keys: readonly string[], isFirstRead: boolean): void {
    if (keys.includes(RATE_LIMIT)) this.#update();
    const { id, reason } = this.#storage.cache.fieldsOf(PAUSE);
    if (id === undefined || id === this.#storedPauseId) return;
    this.#storedPauseId = id;
    if (!isFirstRead) this.#apply(reason === 'login' || reason === 'resume' ? reason : undefined);
  }

  close(): void {
    this.#timer.unsubscribe();
  }

  get #rateLimitedUntil(): number {
    return Number(this.#storage.cache.fieldsOf(RATE_LIMIT).until) || 0;
  }

  #setInEveryTab(reason: PauseReason | undefined): void {
    if (this.#isShared) {
      this.#storedPauseId = uniqueId();
      this.#storage.set([[PAUSE, { format: FORMAT, id: this.#storedPauseId, reason }]]);
    }
    this.#apply(reason);
  }

  #apply(reason: PauseReason | undefined): void {
    if (reason === 'login' && this.#reason !== 'login') {
      // A renewed token that is refused again must not make the app loop at the speed of the network.
      const wait = this.#expiredLogins && backoffDelay(this.#expiredLogins);
      this.#loginBackoffUntil = asyncScheduler.now() + wait;
      this.#expiredLogins += 1;
    }
    if (!reason) this.resumes += 1;
    this.#reason = reason;
    this.#update();
  }

  /** Tells of a change, and does so again when the next wait is over. */
  #update(): void {
    const now = asyncScheduler.now();
    if (this.#rateLimitedUntil && !this.isRateLimited) this.#storage.set([[RATE_LIMIT, undefined]]);
    const ends = [this.#rateLimitedUntil, this.#loginBackoffUntil].filter((until) => until > now);
    this.#timer.unsubscribe();
    if (ends.length) this.#timer = after(Math.min(...ends) - now).subscribe(() => this.#update());
    this.changed$.next();
  }
}

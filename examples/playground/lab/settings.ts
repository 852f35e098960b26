import type { Concurrency } from 'optimistic-epics';
import { distinctUntilChanged, map, type BehaviorSubject, type Observable } from 'rxjs';

export interface Settings {
  /** A round trip, in milliseconds. */
  latency: number;
  /** In percent. */
  failureRate: number;
  failNext: boolean;
  offline: boolean;
  policy: Concurrency;
}

export type Settings$ = BehaviorSubject<Settings>;

export const DEFAULTS: Settings = {
  latency: 1200,
  failureRate: 0,
  failNext: false,
  offline: false,
  policy: 'latest',
};

export function change(settings: Settings$, fields: Partial<Settings>): void {
  settings.next({ ...settings.value, ...fields });
}

export function watch<Name extends keyof Settings>(
  settings: Settings$,
  name: Name,
): Observable<Settings[Name]> {
  return settings.pipe(
    map((current) => current[name]),
    distinctUntilChanged(),
  );
}

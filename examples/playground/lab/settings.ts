import type { Concurrency } from 'optimistic-epics';
import { BehaviorSubject, distinctUntilChanged, map, type Observable } from 'rxjs';
import type { Fault } from '../protocol';

/** `'merge'` is left out. An outbox sends a row's writes in order, so it would act as `'concat'`. */
export type Policy = Exclude<Concurrency, 'merge'>;

export interface Settings {
  /** The duration of a round trip, in milliseconds. */
  latency: number;
  /** The percentage of writes that get a 503. */
  failureRate: number;
  /** How the next write fails. Sending that write resets this to `'none'`. */
  nextFault: Fault;
  /** Every write to the row with this id fails. */
  failingRow: number | null;
  /** Whether those writes get a 500 instead of a 422. */
  failingRowCrashes: boolean;
  offline: boolean;
  policy: Policy;
}

export type Settings$ = BehaviorSubject<Settings>;

const KEY = 'lab';

const DEFAULTS: Settings = {
  latency: 800,
  failureRate: 0,
  nextFault: 'none',
  failingRow: null,
  failingRowCrashes: false,
  offline: false,
  policy: 'latest',
};

function read(): Settings {
  return { ...DEFAULTS, ...JSON.parse(localStorage.getItem(KEY) ?? '{}') };
}

/** The settings survive a reload and are shared by all tabs, as the state of a real network is. */
export function createSettings(): Settings$ {
  const settings = new BehaviorSubject(read());
  addEventListener('storage', ({ key }) => {
    if (key === KEY) settings.next(read());
  });
  return settings;
}

export function change(settings: Settings$, fields: Partial<Settings>): void {
  const changed = { ...settings.value, ...fields };
  localStorage.setItem(KEY, JSON.stringify(changed));
  settings.next(changed);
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

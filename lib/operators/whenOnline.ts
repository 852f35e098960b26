import { ReplaySubject, defer, filter, from, fromEvent, take } from 'rxjs';
import type { Observable, ObservableInput } from 'rxjs';
import { isAction } from '../actions/action';
import { invalid } from '../actions/check';
import type { LastMinute } from './request';

/** Where there is no `navigator.onLine`, as in Node, it counts as online. */
function fromBrowser(): Observable<unknown> {
  return defer(() =>
    (globalThis as Partial<typeof globalThis>).navigator?.onLine === false
      ? fromEvent(globalThis, 'online')
      : [true],
  );
}

function fromStream(online: ObservableInput<boolean>): Observable<unknown> {
  if (typeof online !== 'object' || !online || isAction(online)) {
    const fix = 'Write `delay: whenOnline()` to follow the browser.';
    throw invalid("whenOnline's argument", 'a stream of booleans', online, fix);
  }
  // It listens from now on, because a stream of changes won't repeat one for a later request.
  const status = new ReplaySubject<boolean>(1);
  status.next(true);
  from(online).subscribe(status);
  return status.pipe(filter(Boolean));
}

/**
 * A `delay` option that holds requests while offline, and lets them go in order. It follows the
 * browser's events or, if given one, a stream of booleans, which counts as online until it emits.
 *
 * @example
 * const online = whenOnline();
 * optimistic(api.save, { delay: online, retry: backoff({ until: online }) });
 */
export function whenOnline(online?: ObservableInput<boolean>): () => Observable<unknown> {
  const ready = (online === undefined ? fromBrowser() : fromStream(online)).pipe(take(1));
  const lastMinute: LastMinute = { lastMinute: true };
  return Object.assign(() => ready, lastMinute);
}

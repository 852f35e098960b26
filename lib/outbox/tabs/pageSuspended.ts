import { EMPTY, fromEvent, map, merge, type Observable } from 'rxjs';

/**
 * Emits true when the page is about to close or freeze, and false whenever it runs again or comes back
 * into view. Where there is no page, it emits nothing.
 */
export function pageSuspended(): Observable<boolean> {
  if (typeof document === 'undefined' || typeof addEventListener !== 'function') return EMPTY;
  const suspensions$ = merge(fromEvent(globalThis, 'pagehide'), fromEvent(document, 'freeze'));
  const returns$ = merge(
    fromEvent(globalThis, 'pageshow'),
    fromEvent(globalThis, 'focus'),
    fromEvent(document, 'resume'),
  );
  return merge(suspensions$.pipe(map(() => true)), returns$.pipe(map(() => false)));
}

import { useEffect, useState } from 'react';
import type { Observable } from 'rxjs';

/** Returns the latest value of a stream, or `undefined` until the stream has emitted. */
export function useObservable<T>(source: Observable<T>): T | undefined {
  const [value, setValue] = useState<T>();
  useEffect(() => {
    const subscription = source.subscribe(setValue);
    return () => subscription.unsubscribe();
  }, [source]);
  return value;
}

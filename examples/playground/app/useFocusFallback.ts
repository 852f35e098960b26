import { useLayoutEffect, useRef, type RefObject } from 'react';

/** Calls `onFocusLost` if the element with the returned ref is removed while the focus is in it. */
export function useFocusFallback<E extends HTMLElement>(
  onFocusLost: () => void,
): RefObject<E | null> {
  const ref = useRef<E>(null);
  useLayoutEffect(() => {
    const element = ref.current;
    return () => {
      if (!element?.contains(document.activeElement)) return;
      // Strict mode also runs this clean-up for an element that stays on the page.
      queueMicrotask(() => element.isConnected || onFocusLost());
    };
  }, [onFocusLost]);
  return ref;
}

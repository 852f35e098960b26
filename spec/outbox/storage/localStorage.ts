import { vi } from 'vitest';

/** Gives the next page its own events, and a `localStorage` whose items are the fields of `items`. */
export function stubWindow(items = {}) {
  const localStorage = Object.setPrototypeOf(items, {
    getItem: (key) => items[key] ?? null,
    setItem: (key, value) => void (items[key] = value),
    removeItem: (key) => void delete items[key],
  });
  const events = new EventTarget();
  vi.stubGlobal('window', { localStorage }).stubGlobal('document', events);
  for (const method of ['addEventListener', 'removeEventListener']) {
    vi.stubGlobal(method, events[method].bind(events));
  }
  const fire = (type, fields?) => events.dispatchEvent(Object.assign(new Event(type), fields));
  return { items, fire };
}

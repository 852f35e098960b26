import { isContainer, type Container } from './compare';

/** Never seen by the app: whoever made the draft catches it, and does without. */
function refuse(): never {
  throw new Error('unfit for a shared draft');
}

/**
 * Lets many actions share one Immer draft, and throws where that would give another result than a
 * draft for each.
 *
 * Immer copies on write only what the draft began with. An object that an action stores is not
 * copied again, and it may also be a logged payload, or stand elsewhere in the state, as after
 * `state.saved = state.form`. So each action gets a view of the draft, through which it can't write
 * to what an earlier action stored.
 */
export function createDraftGuard(draft: object): (reduce: (view: unknown) => unknown) => void {
  const storedEarlier = new Set<unknown>();

  return (reduce) => {
    const views = new Map<unknown, Container>();
    const behind = new Map<unknown, Container>();
    const stored = new Set<unknown>();

    function viewOf(value: unknown, insideStored: boolean): unknown {
      if (typeof value !== 'object' || !value || value instanceof Date) return value;
      // A map, a set or an instance may be a draft too, and its writes would go unseen.
      if (!isContainer(value)) return refuse();
      if (stored.has(value) && !views.has(value)) return value;
      return views.get(value) ?? createView(value, insideStored || storedEarlier.has(value));
    }

    function createView(value: Container, locked: boolean): Container {
      const isArray = Array.isArray(value);
      // A proxy may not answer for a frozen object with views of its fields.
      const target = Object.isFrozen(value) ? Object.assign(isArray ? [] : {}, value) : value;
      const view = new Proxy(target as Container, {
        get(_, key) {
          const field = value[key];
          // Immer may have array methods of its own, which would write past the view.
          if (isArray && typeof field === 'function') return Reflect.get([], key) ?? field;
          return typeof key === 'symbol' ? field : viewOf(field, locked);
        },
        set(_, key, field) {
          if (locked) refuse();
          stored.add(field);
          return Reflect.set(value, key, behind.get(field) ?? field);
        },
        deleteProperty: (_, key) => (locked ? refuse() : delete value[key]),
      });
      views.set(value, view);
      behind.set(view, value);
      return view;
    }

    const root = viewOf(draft, false);
    if (reduce(root) !== root) refuse();

    // The set grows as it is walked, and so covers all that is inside what was stored.
    for (const value of stored) {
      storedEarlier.add(behind.get(value) ?? value);
      if (behind.has(value) || !isContainer(value)) continue;
      for (const [key, field] of Object.entries(value)) {
        if (behind.has(field)) value[key] = behind.get(field);
        stored.add(field);
      }
    }
  };
}

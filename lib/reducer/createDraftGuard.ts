import { isContainer, type Container } from './compare';

/** The app never sees this error. `fold` catches it, and reduces the action outside the draft. */
function abandonDraft(): never {
  throw new Error('The action cannot share a draft.');
}

/**
 * Lets many actions share one Immer draft, and throws if that could give a different result from a
 * separate draft for each action.
 *
 * Immer copies on write only the objects that were in the state when the draft was made. An object that
 * an action stores in the draft is not protected. Yet that object may also be the payload of a logged
 * action, or appear twice in the state, as after `state.saved = state.form`. So each action gets a
 * view, which is a proxy of the draft that refuses writes to objects that an earlier action stored.
 */
export function createDraftGuard(draft: object): (reduce: (view: unknown) => unknown) => void {
  const storedEarlier = new Set<unknown>();

  return (reduce) => {
    const viewByValue = new Map<unknown, Container>();
    const valueByView = new Map<unknown, Container>();
    const storedNow = new Set<unknown>();

    function viewOf(value: unknown, isParentReadOnly: boolean): unknown {
      if (typeof value !== 'object' || !value || value instanceof Date) return value;
      // A map, a set or a class instance may be a draft too, and a view would not see writes to it.
      if (!isContainer(value)) return abandonDraft();
      if (storedNow.has(value) && !viewByValue.has(value)) return value;
      return (
        viewByValue.get(value) ?? createView(value, isParentReadOnly || storedEarlier.has(value))
      );
    }

    function createView(value: Container, isReadOnly: boolean): Container {
      const isArray = Array.isArray(value);
      // A proxy of a frozen object must return the object's own fields, so its target is a copy.
      const target = Object.isFrozen(value) ? Object.assign(isArray ? [] : {}, value) : value;
      const view = new Proxy(target as Container, {
        get(_, key) {
          const field = value[key];
          // Immer may have its own array methods, which would write to the draft directly.
          if (isArray && typeof field === 'function') return Reflect.get([], key) ?? field;
          return typeof key === 'symbol' ? field : viewOf(field, isReadOnly);
        },
        set(_, key, field) {
          if (isReadOnly) abandonDraft();
          storedNow.add(field);
          return Reflect.set(value, key, valueByView.get(field) ?? field);
        },
        deleteProperty: (_, key) => (isReadOnly ? abandonDraft() : delete value[key]),
      });
      viewByValue.set(value, view);
      valueByView.set(view, value);
      return view;
    }

    const root = viewOf(draft, false);
    if (reduce(root) !== root) abandonDraft();

    // Protect all that this action stored from later actions, and unwrap any views inside it. The set
    // grows during the loop, which therefore reaches nested objects too.
    for (const value of storedNow) {
      storedEarlier.add(valueByView.get(value) ?? value);
      if (valueByView.has(value) || !isContainer(value)) continue;
      for (const [key, field] of Object.entries(value)) {
        if (valueByView.has(field)) value[key] = valueByView.get(field);
        storedNow.add(field);
      }
    }
  };
}

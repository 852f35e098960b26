/** What a `WeakMap` does, as far as the sightings need it. */
export interface Marks<Value> {
  get(object: object): Value | undefined;
  set(object: object, value: Value): void;
}

/** A constructor that returns an object hands it to its subclass, which puts its fields on it. */
class Lender {
  constructor(object: object) {
    return object;
  }
}

/**
 * A weak map that keeps each value in a private field of its key, where no code but this can see it.
 * Every action passes here, and a real `WeakMap` would double what an ordinary one costs.
 */
export function createMarks<Value>(): Marks<Value> {
  // An engine may refuse a new field to a frozen object.
  const frozen = new WeakMap<object, Value>();

  class Marked extends Lender {
    #value: Value | undefined;

    static get(object: object): Value | undefined {
      return #value in object ? object.#value : frozen.get(object);
    }

    static set(object: object, value: Value): void {
      if (#value in object) object.#value = value;
      else if (Object.isExtensible(object)) new Marked(object).#value = value;
      else frozen.set(object, value);
    }
  }
  return Marked;
}

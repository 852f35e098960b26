import type { Action } from '../actions/action';
import { isAtom, type Atom } from '../actions/atom';
import { LINK } from '../actions/link';
import type { Port } from './Delivery';
import type { Owner } from './Owner';
import { tick } from './sightings';

/** The link on an atom from `bufferAtom`, which gives the buffer a way to the store once it is closed. */
export class Parcel {
  readonly owner: Owner;
  readonly time = tick();
  #port: Port | undefined;
  #owed: Action | undefined;

  /** It hides on the payload, so that the atom equals one made by `atom`. */
  constructor(owner: Owner, atom: Atom) {
    this.owner = owner;
    Object.defineProperty(atom.payload, LINK, { value: this });
  }

  /** The store that it has reached. */
  get port(): Port | undefined {
    return this.#port;
  }

  /** Has `action` reduced right after this atom, when that arrives. */
  owe(action: Action): void {
    this.#owed = action;
  }

  /** Returns what is owed, once. */
  arrive(port: Port): Action | undefined {
    const owed = this.#owed;
    this.#port = port;
    this.#owed = undefined;
    return owed;
  }
}

export function parcelOf(action: Action): Parcel | undefined {
  return isAtom(action) ? (action.payload as { [LINK]?: Parcel })[LINK] : undefined;
}

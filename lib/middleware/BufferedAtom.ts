import type { Action } from '../actions/action';
import { isAtom, type Atom } from '../actions/atom';
import { LINK } from '../actions/link';
import type { OperatorIdentity } from './Emitter';
import type { StoreHandle } from './StoreHandle';
import { nextSequence } from './dispatchRecords';

/**
 * Links an atom to the `bufferAtom` that emitted it. A cancelled buffer can no longer emit, so it uses
 * its last atom's link to get the commits and reverts that it still holds to the store.
 */
export class BufferedAtom {
  readonly operator: OperatorIdentity;
  readonly emittedAt = nextSequence();
  /** The middleware sets this when the atom arrives. */
  store: StoreHandle | undefined;
  /** An action for the middleware to reduce right after the atom, set while the atom is in transit. */
  followUp: Action | undefined;

  constructor(operator: OperatorIdentity, atom: Atom) {
    this.operator = operator;
    // The link is a hidden property of the payload, so the atom still equals one made by `atom()`.
    Object.defineProperty(atom.payload, LINK, { value: this });
  }
}

export function bufferedAtomOf(action: Action): BufferedAtom | undefined {
  return isAtom(action) ? (action.payload as { [LINK]?: BufferedAtom })[LINK] : undefined;
}

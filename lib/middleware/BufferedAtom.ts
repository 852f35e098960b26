import type { Action } from '../actions/action';
import { isAtom, type Atom } from '../actions/atom';
import { LINK } from '../actions/link';
import type { OperatorIdentity } from './Emitter';
import type { StoreHandle } from './StoreHandle';
import { nextSequence } from './dispatchRecords';

/**
 * Records which `bufferAtom` emitted an atom, and which store the atom reached. A cancelled buffer can
 * no longer emit, so it dispatches its remaining commits and reverts to the store of its last atom.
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
    // This record is a hidden property of the payload, so the atom still equals one made by `atom()`.
    Object.defineProperty(atom.payload, LINK, { value: this });
  }
}

export function bufferedAtomOf(action: Action): BufferedAtom | undefined {
  return isAtom(action) ? (action.payload as { [LINK]?: BufferedAtom })[LINK] : undefined;
}

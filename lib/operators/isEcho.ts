import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { shownOf } from '../actions/shown';
import { emissionOf, type Delivery } from '../middleware/Delivery';
import type { Owner } from '../middleware/Owner';
import { parcelOf } from '../middleware/Parcel';

/** Transactions whose epic lets their emissions back in. Only a memo: it is keyed by them. */
const looping = new WeakSet<Delivery>();

/** Under `mergeMap`, each action gets an operator of its own: alike, and made after the emission. */
function isSuccessor(owner: Owner, maker: Owner, madeAt: number): boolean {
  return owner.time > madeAt && String(owner.signature) === String(maker.signature);
}

function isOwn(action: Action, owner: Owner): boolean {
  const parcel = parcelOf(action);
  if (parcel?.owner === owner) return true;
  if (parcel?.port && isSuccessor(owner, parcel.owner, parcel.time)) return true;

  const emission = emissionOf(action);
  if (!emission) return false;
  const { delivery, phase } = emission;
  if (delivery.origin.owner === owner) return true;
  if (!isSuccessor(owner, delivery.origin.owner, delivery.time)) return false;
  // Another epic with the same `apiCall` may well follow up on an ending. One that takes begins, or
  // what is typed like the trigger, would go round for ever.
  const { trigger } = delivery.transaction.target;
  if (phase === 'begin' || action.type === trigger.type) looping.add(delivery);
  return looping.has(delivery);
}

/** True for an operator's own emission, an atom around one, or a member of one being shown. */
export function isEcho(action: Action, owner: Owner): boolean {
  return (
    isOwn(action, owner) ||
    !!shownOf(action)?.atoms.some((atom) => isOwn(atom, owner)) ||
    (isAtom(action) && action.payload.some((member) => isEcho(member, owner)))
  );
}

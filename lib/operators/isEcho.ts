import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { shownOf } from '../actions/shown';
import type { DeliveryTracker } from '../middleware/DeliveryTracker';
import { emissionOf } from '../middleware/Emission';
import type { OperatorIdentity } from '../middleware/Emitter';
import { bufferedAtomOf } from '../middleware/BufferedAtom';

/** Transactions whose epic lets their emissions back in. Only a memo: it is keyed by them. */
const looping = new WeakSet<DeliveryTracker>();

/** Under `mergeMap`, each action gets an operator of its own: alike, and made after the emission. */
function isSuccessor(owner: OperatorIdentity, maker: OperatorIdentity, madeAt: number): boolean {
  return owner.createdAt > madeAt && String(owner.signature) === String(maker.signature);
}

function isOwn(action: Action, owner: OperatorIdentity): boolean {
  const buffered = bufferedAtomOf(action);
  if (buffered?.operator === owner) return true;
  if (buffered?.store && isSuccessor(owner, buffered.operator, buffered.emittedAt)) return true;

  const emission = emissionOf(action);
  if (!emission) return false;
  const { tracker, phase } = emission;
  if (tracker.emitter.operator === owner) return true;
  if (!isSuccessor(owner, tracker.emitter.operator, tracker.startedAt)) return false;
  // Another epic with the same `apiCall` may well follow up on an ending. One that takes begins, or
  // what is typed like the trigger, would go round for ever.
  const { trigger } = tracker.transaction.target;
  if (phase === 'begin' || action.type === trigger.type) looping.add(tracker);
  return looping.has(tracker);
}

/** True for an operator's own emission, an atom around one, or a member of one being shown. */
export function isEcho(action: Action, owner: OperatorIdentity): boolean {
  return (
    isOwn(action, owner) ||
    !!shownOf(action)?.atoms.some((atom) => isOwn(atom, owner)) ||
    (isAtom(action) && action.payload.some((member) => isEcho(member, owner)))
  );
}

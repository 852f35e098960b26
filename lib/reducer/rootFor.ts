import { invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { copy, isPlain, type Plain } from '../actions/plain';
import { LEDGER } from '../actions/tag';
import { presentOf, type Ledger } from './ledger';
import { dropStrays, isRoot } from './slices';

export type CopyRoot = (state: unknown) => unknown;

function copyOf(present: unknown, copyRoot: CopyRoot | undefined): unknown {
  if (!copyRoot) {
    if (isPlain(present)) return copy(present);
    throw invalid('the root state', 'a plain object, or have the copyRoot option', present);
  }
  const root = copyRoot(present);
  if (hasEnv && process.env.NODE_ENV !== 'production') {
    if (root === present || !Object.isExtensible(root)) {
      throw invalid('what copyRoot returns', 'a new, unfrozen object', root);
    }
  }
  return root;
}

/** A copy of the last root has the right shape already, and is much faster to make than a new one. */
function patched(before: Ledger, { slices, states }: Ledger): Plain {
  const root = { ...(before.root as Plain) };
  slices.forEach(({ key }, index) => {
    if (states[index] !== before.states[index]) root[key as string] = states[index];
  });
  return root;
}

/** The state for a new ledger, which carries it for as long as anything is pending. */
export function rootFor(ledger: Ledger, before: Ledger, copyRoot: CopyRoot | undefined): unknown {
  const { slices, begins } = ledger;
  const bare = (): unknown => dropStrays(slices, presentOf(ledger));
  if (!begins.front) return bare();
  const canPatch = before.root && before.slices === slices && !isRoot(slices[0]) && !copyRoot;
  const root = canPatch ? patched(before, ledger) : copyOf(bare(), copyRoot);
  (root as Plain)[LEDGER] = ledger;
  ledger.root = root;
  return root;
}

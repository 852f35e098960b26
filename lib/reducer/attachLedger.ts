import { invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { copy, isPlain, type Plain } from '../actions/plain';
import { LEDGER } from '../actions/tag';
import { currentRoot, type Ledger } from './ledger';
import { dropUnknownKeys, isWholeRoot } from './slices';

type CopyRoot = (state: unknown) => unknown;

function copyOf(state: unknown, copyRoot: CopyRoot | undefined): unknown {
  if (!copyRoot) {
    if (isPlain(state)) return copy(state);
    throw invalid('the root state', 'a plain object, or have the copyRoot option', state);
  }
  const root = copyRoot(state);
  if (hasEnv && process.env.NODE_ENV !== 'production') {
    if (root === state || !Object.isExtensible(root)) {
      throw invalid('what copyRoot returns', 'a new, unfrozen object', root);
    }
  }
  return root;
}

/** The previous root already has the ledger's key, and V8 copies an object faster than it extends one. */
function copyWithChangedSlices(before: Ledger, { slices, states }: Ledger): Plain {
  const root = { ...(before.root as Plain) };
  slices.forEach(({ key }, index) => {
    if (states[index] !== before.states[index]) root[key as string] = states[index];
  });
  return root;
}

/** Builds the root state for a new ledger. The root holds the ledger only while something is pending. */
export function attachLedger(
  ledger: Ledger,
  before: Ledger,
  copyRoot: CopyRoot | undefined,
): unknown {
  const { slices, begins } = ledger;
  const withoutLedger = (): unknown => dropUnknownKeys(slices, currentRoot(ledger));
  if (!begins.front) return withoutLedger();
  const canCopyPrevious =
    before.root && before.slices === slices && !isWholeRoot(slices[0]) && !copyRoot;
  const root = canCopyPrevious
    ? copyWithChangedSlices(before, ledger)
    : copyOf(withoutLedger(), copyRoot);
  (root as Plain)[LEDGER] = ledger;
  ledger.root = root;
  return root;
}

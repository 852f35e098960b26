import type { Action } from '../actions/action';
import { invalid } from '../actions/check';
import { tagOf, type TransactionTag } from '../actions/tag';
import { uniqueId } from '../actions/uniqueId';
import { selectPending } from '../reducer/selectPending';
import type { Adapter, Interpretation, DispatchContext } from './adapter';

type Marked = Action & { optimist?: { type?: unknown; id?: unknown } };

const PHASES = /* @__PURE__ */ new Map<unknown, TransactionTag['phase']>([
  ['BEGIN', 'begin'],
  ['COMMIT', 'commit'],
  ['REVERT', 'revert'],
]);

function isObject(value: unknown): value is object {
  return Object(value) === value;
}

/** Creates the adapter for redux-optimist's `optimist: { type, id }`. */
export function createOptimistAdapter(): Adapter {
  // The ledger's ids are strings, and an object that is used as an id must always map to the same
  // one.
  const objectIds = new WeakMap<object, string>();

  function ledgerIdOf(id: unknown): string | undefined {
    // Strings are quoted, because 1 and '1' are different transactions.
    if (typeof id === 'string') return `optimist:"${id}"`;
    if (typeof id === 'number') return `optimist:${id}`;
    if (!isObject(id)) return undefined;
    const ledgerId = objectIds.get(id) ?? `optimist:${uniqueId()}`;
    objectIds.set(id, ledgerId);
    return ledgerId;
  }

  function interpret(action: Marked, { pending }: DispatchContext): Interpretation {
    const { type, optimist: tag } = action;
    // An epic's begin copies its trigger's fields, including `optimist`, and keeps its own tag.
    if (!tag || tagOf(action)) return undefined;
    const id = ledgerIdOf(tag.id);
    const phase = PHASES.get(tag.type);
    if (!phase) {
      // Any other tag joins the transaction that it names. It never opens one, as nothing would end
      // it.
      return id !== undefined && pending.has(id) ? { id, phase: 'begin' } : undefined;
    }
    if (id === undefined) {
      throw invalid(`optimist.id of "${type}"`, 'a string, a number or an object', tag.id);
    }
    if (phase !== 'begin' && !pending.has(id)) {
      console.error(
        `optimistic-epics: "${type}" cannot ${phase} ${id}, which is not pending. End ` +
          'each BEGIN once, with its own id, and put no enhanceReducer around optimist().',
      );
    }
    return { id, phase };
  }

  return { key: 'optimist', select: selectPending, interpret };
}

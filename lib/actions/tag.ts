import { metaOf, type Action } from './action';

export type TransactionId = string | number;
export type Key = string | number;
/** The row that a request writes to, or the rows. */
export type Keys = Key | readonly Key[];
export type RevertReason = 'error' | 'timeout' | 'superseded' | 'cancelled' | 'dependency';

/** `key` and `type` come from the trigger, and are listed by `selectPending`. */
export type BeginTag = {
  id: TransactionId;
  phase: 'begin';
  key?: Keys | undefined;
  type?: string;
  /** The same guess was made before: in another tab, before a reload, or earlier in the log. */
  again?: true;
};
export type CommitTag = { id: TransactionId; phase: 'commit'; replace?: boolean };
/** The operators always set `reason` and `sent`; a revert written by hand has neither. */
export type RevertTag = {
  id: TransactionId;
  phase: 'revert';
  reason?: RevertReason;
  sent?: boolean;
};

/** The value of `meta.transaction`. */
export type TransactionTag = BeginTag | CommitTag | RevertTag;
export type Tagged<A, Tag = TransactionTag> = A & { meta: { transaction: Tag } };

/** The value of `meta.rebase`, which marks an action that brings data from the server. */
export type RebaseTag = { includes: readonly TransactionId[] };

export const REVERT_ALL = '@@transaction/revertAll';

/** The key of the `Swap` in the `meta` of a swap action. */
export const SWAP = Symbol.for('optimistic-epics.swap');

/** A non-enumerable key on a `RebaseTag`, set if the app passed `includes`, even as an empty list. */
export const HAS_INCLUDES = Symbol.for('optimistic-epics.listed');

/** The key of the ledger on the root state. */
export const LEDGER = Symbol.for('optimistic-epics.ledger');

export function listKeys(keys: Keys): readonly Key[] {
  return typeof keys === 'object' ? keys : [keys];
}

/** Returns the tag of a begin, a commit or a revert. */
export function tagOf(action: Action): TransactionTag | undefined {
  const tag = metaOf(action)?.transaction as TransactionTag | undefined;
  const phase = tag?.phase;
  // An app may already keep something else under that name, such as a bank transaction.
  return phase === 'begin' || phase === 'commit' || phase === 'revert' ? tag : undefined;
}

export function rebaseOf(action: Action): RebaseTag | undefined {
  const tag = metaOf(action)?.rebase as RebaseTag | undefined;
  return Array.isArray(tag?.includes) ? tag : undefined;
}

export function hasTagOrRebase(action: Action): boolean {
  return !!(tagOf(action) ?? rebaseOf(action));
}

export function isRepeatedBegin(action: Action): boolean {
  const tag = tagOf(action);
  return tag?.phase === 'begin' && !!tag.again;
}

/** True for a commit, a revert and `revertAll()`. */
export function isCommitOrRevert(action: Action): boolean {
  const tag = tagOf(action);
  return tag ? tag.phase !== 'begin' : action.type === REVERT_ALL;
}

/** True for a begin, a commit, a revert, a rebase, `revertAll()` and an id swap. */
export function isForLedger(action: Action): boolean {
  return hasTagOrRebase(action) || action.type === REVERT_ALL || !!metaOf(action)?.[SWAP];
}

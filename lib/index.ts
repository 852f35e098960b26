export { atom, isAtom, type Atom } from './actions/atom';
export {
  createOptimisticAction,
  type OptimisticActionCreator,
} from './actions/createOptimisticAction';
export type { OptimisticAction, Trigger } from './actions/defaultActions';
export type { SerializedError } from './actions/error';
export type { RevertReason, TransactionId, TransactionTag } from './actions/tag';
export { begin, commit, rebase, revert, revertAll } from './actions/creators';

export { enhanceReducer, type EnhanceOptions } from './reducer/enhanceReducer';
export { selectConfirmed } from './reducer/selectConfirmed';
export { selectIsPending, selectPending, type PendingTransaction } from './reducer/selectPending';

export { transactionMiddleware } from './middleware/transactionMiddleware';

export type { RequestContext } from './request/Request';
export { backoff, type BackoffOptions } from './request/backoff';
export { createQueue, type Queue } from './request/createQueue';
export { whenOnline } from './request/whenOnline';

export { createTempIds, type TempIds } from './temp-ids/createTempIds';
export { tempId } from './temp-ids/tempId';

export { awaitOutcome, type Outcome } from './operators/awaitOutcome';
export { bufferAtom, type BufferAtomOptions } from './operators/bufferAtom';
export { optimistic } from './operators/optimistic';
export type { Concurrency, OptimisticOptions } from './operators/options';
export { refresh, type RefreshOptions } from './refresh/refresh';

import type { Dispatch, Middleware, MiddlewareAPI } from 'redux';
import { isAction, type Action } from '../actions/action';
import { checkFunction, invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { isPlain } from '../actions/plain';
import { begin, commit, revert } from '../actions/creators';
import { uniqueId } from '../actions/uniqueId';
import { selectIsPending } from '../reducer/selectPending';

/** The object that an app dispatches for `callApiMiddleware` to run. */
export interface ApiCall<Payload = unknown, Response = unknown, State = unknown> {
  types: readonly [request: string, success: string, failure: string];
  callAPI: () => Response | PromiseLike<Response>;
  /** The `payload` of all three actions. */
  payload?: Payload;
  /** Runs after each of the actions, with that action's type and the resulting state. */
  effect?(context: { dispatch: Dispatch & ApiDispatch; state: State; type: string }): unknown;
  /** Makes the request action a guess, which is committed on success and reverted on failure. */
  optimistic?: boolean | undefined;
}

/** The success or the failure action. */
export type ApiResult<Payload = unknown, Response = unknown> =
  | { type: string; payload: Payload; response: Response }
  | { type: string; payload: Payload; err: unknown };

/** The overload that `callApiMiddleware` adds to a store's `dispatch`. */
export type ApiDispatch = <Payload = undefined, Response = unknown, State = unknown>(
  call: ApiCall<Payload, Response, State>,
) => Promise<ApiResult<Payload, Response>>;

/**
 * Runs `{ types: [request, success, failure], callAPI, payload }`: dispatches the request, calls
 * `callAPI`, then dispatches the success with `response` or the failure with `err`. `dispatch`
 * returns a promise of that last action, which rejects only if a reducer or `effect` throws.
 *
 * @example
 * dispatch({ types: ['LIKE', 'LIKED', 'LIKE_FAILED'], callAPI: () => api.like(id), payload: { id } });
 */
export const callApiMiddleware: Middleware<ApiDispatch> = (store) => (next) => (action) => {
  if (!isCall(action)) return next(action);
  checkCall(action);
  return run(store, action);
};

/**
 * An ordinary action may have a field named `types`, so an action needs both fields to be a call.
 */
function isCall(value: unknown): value is ApiCall {
  if (!isPlain(value)) return false;
  return isAction(value)
    ? 'types' in value && 'callAPI' in value
    : 'types' in value || 'callAPI' in value;
}

function checkCall({ types, callAPI, effect, optimistic }: ApiCall): void {
  if (!Array.isArray(types) || types.length !== 3) {
    throw invalid('types', 'three action types: [request, success, failure]', types);
  }
  for (const [index, type] of types.entries()) {
    if (typeof type === 'string') continue;
    throw invalid(`types[${index}]`, 'a string', type, 'Check that the constant is exported.');
  }
  if (typeof callAPI !== 'function') {
    throw invalid('callAPI', 'a function', callAPI, 'Write callAPI: () => request().');
  }
  if (effect !== undefined) checkFunction('effect', effect);
  if (optimistic !== undefined && typeof optimistic !== 'boolean') {
    throw invalid('optimistic', 'a boolean', optimistic);
  }
}

type CommitOrRevert = (id: string, action?: Action) => Action;

function run(store: MiddlewareAPI, call: ApiCall): Promise<Action> {
  const { types, callAPI, payload, effect } = call;
  const [request, success, failure] = types;
  const id = call.optimistic ? uniqueId() : undefined;
  const dispatch = store.dispatch as Dispatch & ApiDispatch;
  const runEffect = (type: string): unknown =>
    effect?.({ dispatch, state: store.getState(), type });

  /** Runs `step`, and ends the transaction if it throws. */
  function endOnThrow(end: CommitOrRevert, step: () => void): void {
    try {
      step();
    } catch (error) {
      if (id) dispatch(end(id));
      throw error;
    }
  }

  function finish(end: CommitOrRevert, result: ApiResult): Action {
    const action = id ? end(id, result) : result;
    endOnThrow(end, () => dispatch(action));
    runEffect(result.type);
    return action;
  }

  endOnThrow(revert, () => {
    const action = { type: request, payload };
    dispatch(id ? begin(id, action) : action);
    if (hasEnv && process.env.NODE_ENV !== 'production') {
      if (id && !selectIsPending(store.getState())) warnReducerNotEnhanced(request);
    }
    runEffect(request);
  });
  // Both handlers go in one `then`, so that an error thrown on success is not treated as a failed
  // request.
  return new Promise((resolve) => resolve(callAPI())).then(
    (response) => finish(commit, { type: success, payload, response }),
    (err: unknown) => finish(revert, { type: failure, payload, err }),
  );
}

function warnReducerNotEnhanced(type: string): void {
  console.warn(
    `optimistic-epics: "${type}" has optimistic: true but opened no transaction, so a failure ` +
      'cannot revert it. Wrap the root reducer in enhanceReducer.',
  );
}

import type { Dispatch, Middleware, MiddlewareAPI } from 'redux';
import { isAction, type Action } from '../actions/action';
import { checkFunction, invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { isPlain } from '../actions/plain';
import { begin, commit, revert } from '../actions/transaction';
import { uniqueId } from '../actions/uniqueId';
import { selectIsPending } from '../reducer/selectPending';

/** What to dispatch to `callApiMiddleware`. */
export interface ApiCall<Payload = unknown, Response = unknown, State = unknown> {
  types: readonly [request: string, success: string, failure: string];
  callAPI: () => Response | PromiseLike<Response>;
  /** Goes on all three actions, as their `payload`. */
  payload?: Payload;
  /** Runs after each action, with its type and the state it left. */
  effect?(context: { dispatch: Dispatch & ApiDispatch; state: State; type: string }): unknown;
  /** Makes the request a guess, which success commits and failure reverts. */
  optimistic?: boolean | undefined;
}

/** The success or the failure action. */
export type ApiResult<Payload = unknown, Response = unknown> =
  | { type: string; payload: Payload; response: Response }
  | { type: string; payload: Payload; err: unknown };

/** What `callApiMiddleware` adds to a store's `dispatch`. */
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

/** An ordinary action is free to have a field named `types`. */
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

type Ending = (id: string, action?: Action) => Action;

function run(store: MiddlewareAPI, call: ApiCall): Promise<Action> {
  const { types, callAPI, payload, effect } = call;
  const [request, success, failure] = types;
  const id = call.optimistic ? uniqueId() : undefined;
  const dispatch = store.dispatch as Dispatch & ApiDispatch;
  const runEffect = (type: string): unknown =>
    effect?.({ dispatch, state: store.getState(), type });

  /** Whatever throws in `step`, the transaction still ends. */
  function guard(end: Ending, step: () => void): void {
    try {
      step();
    } catch (error) {
      if (id) dispatch(end(id));
      throw error;
    }
  }

  function finish(end: Ending, result: ApiResult): Action {
    const action = id ? end(id, result) : result;
    guard(end, () => dispatch(action));
    runEffect(result.type);
    return action;
  }

  guard(revert, () => {
    const action = { type: request, payload };
    dispatch(id ? begin(id, action) : action);
    if (hasEnv && process.env.NODE_ENV !== 'production') {
      if (id && !selectIsPending(store.getState())) warnOfNoLedger(request);
    }
    runEffect(request);
  });
  // Two handlers of one `then`, so that a throw on success is not taken for a failed request.
  return new Promise((resolve) => resolve(callAPI())).then(
    (response) => finish(commit, { type: success, payload, response }),
    (err: unknown) => finish(revert, { type: failure, payload, err }),
  );
}

function warnOfNoLedger(type: string): void {
  console.warn(
    `optimistic-epics: "${type}" has optimistic: true but opened no transaction, so a failure ` +
      'cannot take it back. Wrap the root reducer in enhanceReducer.',
  );
}

import { ASSIGN, REVERT_ALL, isCommitOrRevert, tagOf } from './actions';
import { hasFailed, hasSucceeded, precedesRevertAll, isInFlight, lastAttempt } from './facts';
import { AFTER, BEFORE } from './pipes';

const each = (prefix, names) => names.map((name) => `${prefix} ${name}`);

/** The situations that a run must cover often enough to prove anything about them. */
export const HAZARDS = [
  ...each('policy', ['merge', 'concat', 'switch', 'latest', 'exhaust']),
  ...each('before:', Object.keys(BEFORE)),
  ...each('after:', Object.keys(AFTER)),
  ...each('inside', ['mergeMap', 'switchMap']),
  ...each('revert for', ['error', 'timeout', 'superseded', 'cancelled', 'dependency']),
  ...each('outcome', ['committed', 'reverted', 'included', 'ignored']),
  ...each('revertAll by', ['dispatch', 'atom', 'epic', 'a 401']),
  ...each('revertAll meets', [
    'a delayed trigger',
    'a delayed begin',
    'a response',
    'a confirmed request',
  ]),
  ...each('push includes', ['a request in flight', 'a delayed begin', 'a create']),
  ...each('by hand:', ['commit', 'revert']),
  ...[
    'commit',
    'replace',
    'retry',
    'ignored by exhaust',
    'synchronous response',
    'request for many writes',
  ],
  ...['queued request sent', 'queued request sent with an array key', 'last parallel slot taken'],
  ...['dependent sent', 'dependent came before its create', 'selected row gets its id'],
  ...[
    'final action dispatched after the timeout',
    'success after its epic is cancelled',
    'root swapped',
    'operator meets its own begin',
  ],
  ...['reducer refuses a begin', 'replay skips an action'],
];

/** The situations that the backlog histories must cover. */
export const BACKLOG_HAZARDS = [
  ...['plain', 'immer', 'throwing'].flatMap((style) =>
    each(`batched, ${style},`, ['with produce', 'without produce']),
  ),
  ...each('while batching:', ['revertAll', 'push', 'cancellation']),
  'outcome of a batched final action',
  'replay skips an action',
];

/** Notes the hazards in one unit of an update, before the facts are updated. */
export function meetHazards({ app, facts, meet }, unit, state) {
  const { id, phase } = tagOf(unit) ?? {};
  const includes = unit.meta?.rebase?.includes;

  if (unit.type === ASSIGN && state.selection.id === unit.payload.tempId) {
    meet('selected row gets its id');
  }
  if (unit.type === REVERT_ALL) meetRevertAll(facts, meet);
  else if (unit.type.startsWith('@@transaction/') && id !== undefined) meet(`by hand: ${phase}`);
  for (const request of includes ? facts.requests : []) {
    if (!includes.includes(request.id)) continue;
    if (isInFlight(request)) meet('push includes a request in flight');
    if (request.begunAt === undefined) meet('push includes a delayed begin');
    if (request.epic.type === 'create') meet('push includes a create');
  }

  const request = isCommitOrRevert(unit) && facts.requestOf(unit);
  if (!request) return;
  const { epic, subscription } = request;
  meet(`policy ${epic.concurrency}`);
  if (epic.nesting) meet(`inside ${epic.nesting}`);
  for (const name of epic.before) meet(`before: ${name}`);
  for (const name of epic.after) meet(`after: ${name}`);
  if (!hasSucceeded(request) && !hasFailed(request)) return;
  if (hasSucceeded(request) && subscription.isCancelled) {
    meet('success after its epic is cancelled');
  }
  const waited = Date.now() - Math.max(request.begunAt, lastAttempt(request).endedAt);
  if (waited === 1000) meet('final action dispatched after the timeout');
  if (request.wasBatched && waited > 0) {
    meet(
      `batched, ${app.throws ? 'throwing' : app.style}, with${app.produce ? '' : 'out'} produce`,
    );
  }
}

/** Notes what the user is about to do to commits and reverts that wait in a batch. */
export function meetBatching({ facts, meet }, { kind }) {
  if (!facts.requests.some(({ wasBatched, closed }) => wasBatched && !closed)) return;
  meet(`while batching: ${['swap', 'undo', 'revert'].includes(kind) ? 'cancellation' : kind}`);
}

function meetRevertAll(facts, meet) {
  for (const { isDispatched, request, epic } of facts.writes.values()) {
    const isDelayed =
      isDispatched && !request && epic.before.some((name) => /buffer|delay/.test(name));
    if (isDelayed) meet('revertAll meets a delayed trigger');
  }
  for (const request of facts.requests.filter((request) => !precedesRevertAll(request))) {
    const { closed, begunAt, logsOut } = request;
    if (logsOut) meet('revertAll by a 401');
    if (closed && isInFlight(request)) meet('revertAll meets a confirmed request');
    if (!closed && hasSucceeded(request)) meet('revertAll meets a response');
    if (isInFlight(request) && begunAt === undefined) meet('revertAll meets a delayed begin');
  }
}

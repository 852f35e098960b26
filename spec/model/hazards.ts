import { ASSIGN, REVERT_ALL, isEnding, tagOf } from './actions';
import { hasFailed, isAnswered, isCut, isInFlight, lastAttempt } from './facts';
import { AFTER, BEFORE } from './pipes';

const each = (prefix, names) => names.map((name) => `${prefix} ${name}`);

/** A run that seldom met one of these would prove little about it. */
export const HAZARDS = [
  ...each('policy', ['merge', 'concat', 'switch', 'latest', 'exhaust']),
  ...each('before:', Object.keys(BEFORE)),
  ...each('after:', Object.keys(AFTER)),
  ...each('inside', ['mergeMap', 'switchMap']),
  ...each('revert for', ['error', 'timeout', 'superseded', 'cancelled', 'dependency']),
  ...each('outcome', ['committed', 'reverted', 'included', 'ignored']),
  ...each('revertAll by', ['dispatch', 'atom', 'epic', 'a 401']),
  ...each('revertAll meets', [
    'a held trigger',
    'a held begin',
    'an answer',
    'a confirmed request',
  ]),
  ...each('push includes', ['a request in flight', 'a held begin', 'a create']),
  ...each('by hand:', ['commit', 'revert']),
  ...['commit', 'replace', 'retry', 'turned down', 'synchronous answer', 'request for many writes'],
  ...['turn taken', 'turn taken with an array key', 'last parallel place taken'],
  ...['dependent sent', 'dependent came before its create', 'selected row gets its id'],
  ...['ending rescued', 'answer outlives its epic', 'root swapped', 'operator meets its own begin'],
  ...['reducer refuses a begin', 'replay skips an action'],
];

/** The same, among the histories that are backlogs. */
export const BACKLOG_HAZARDS = [
  ...['plain', 'immer', 'throwing'].flatMap((style) =>
    each(`gathered, ${style},`, ['with produce', 'without produce']),
  ),
  ...each('while gathering:', ['revertAll', 'push', 'cancellation']),
  'outcome of a gathered ending',
  'replay skips an action',
];

/** Notes the hazards in one unit of an update, before the facts hear of it. */
export function meetHazards({ app, facts, meet }, unit, state) {
  const { id, phase } = tagOf(unit) ?? {};
  const includes = unit.meta?.rebase?.includes;

  if (unit.type === ASSIGN && state.selection.id === unit.payload.tempId) {
    meet('selected row gets its id');
  }
  if (unit.type === REVERT_ALL) meetCut(facts, meet);
  else if (unit.type.startsWith('@@transaction/') && id !== undefined) meet(`by hand: ${phase}`);
  for (const request of includes ? facts.requests : []) {
    if (!includes.includes(request.id)) continue;
    if (isInFlight(request)) meet('push includes a request in flight');
    if (request.begunAt === undefined) meet('push includes a held begin');
    if (request.epic.type === 'create') meet('push includes a create');
  }

  const request = isEnding(unit) && facts.requestOf(unit);
  if (!request) return;
  const { epic, subscription } = request;
  meet(`policy ${epic.concurrency}`);
  if (epic.nesting) meet(`inside ${epic.nesting}`);
  for (const name of epic.before) meet(`before: ${name}`);
  for (const name of epic.after) meet(`after: ${name}`);
  if (!isAnswered(request) && !hasFailed(request)) return;
  if (isAnswered(request) && subscription.isCancelled) meet('answer outlives its epic');
  const waited = Date.now() - Math.max(request.begunAt, lastAttempt(request).endedAt);
  if (waited === 1000) meet('ending rescued');
  if (request.wasGathered && waited > 0) {
    meet(
      `gathered, ${app.throws ? 'throwing' : app.style}, with${app.produce ? '' : 'out'} produce`,
    );
  }
}

/** Notes what the user is about to do to endings that are being gathered. */
export function meetGathering({ facts, meet }, { kind }) {
  if (!facts.requests.some(({ wasGathered, ending }) => wasGathered && !ending)) return;
  meet(`while gathering: ${['swap', 'undo', 'revert'].includes(kind) ? 'cancellation' : kind}`);
}

function meetCut(facts, meet) {
  for (const { isDispatched, request, epic } of facts.writes.values()) {
    const isHeld =
      isDispatched && !request && epic.before.some((name) => /buffer|delay/.test(name));
    if (isHeld) meet('revertAll meets a held trigger');
  }
  for (const request of facts.requests.filter((request) => !isCut(request))) {
    const { ending, begunAt, logsOut } = request;
    if (logsOut) meet('revertAll by a 401');
    if (ending && isInFlight(request)) meet('revertAll meets a confirmed request');
    if (!ending && isAnswered(request)) meet('revertAll meets an answer');
    if (isInFlight(request) && begunAt === undefined) meet('revertAll meets a held begin');
  }
}

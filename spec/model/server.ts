import { Observable, of, throwError } from 'rxjs';
import { membersOf } from './actions';

/** The server's response to a write. Every second response differs from the guess. */
export function savedAs({ name, type, rows, link }) {
  const title = Number(name.slice(1)) % 2 ? name : `${name} saved`;
  return { name, title, ids: rows, link: link && `/rows/${link}/a`, isNew: type === 'create' };
}

/** An `apiCall` that responds as the first write of each trigger has planned. */
export function createApiCall(world, state$) {
  const { facts, note, checks } = world;
  return (trigger, { id, signal, attempt: number }) => {
    facts.identified(trigger, { id });
    const writes = facts.writesIn(trigger);
    const request = facts.requestOf(trigger);
    note('sent', trigger);
    checks.requests.atSend(request, trigger, number, state$.value);

    const { responses, isPromised, epic } = writes[0];
    const { outcome, after } = responses[number - 1] ?? responses[0];
    const attempt = { sentAt: Date.now(), outcome: undefined };
    request?.attempts.push(attempt);
    const result = { saved: writes.map(savedAs) };
    const error = outcome !== 'ok' && { name: 'Error', message: 'refused', status: +outcome || 0 };

    function finish(outcome) {
      if (attempt.outcome) return;
      Object.assign(attempt, { outcome, endedAt: Date.now() });
      note(`attempt: ${outcome}`, trigger);
    }
    const recordResponse = () => finish(error ? 'error' : 'ok');

    signal.addEventListener('abort', () => {
      if (attempt.outcome === 'ok') world.fault('aborted after success', trigger);
      finish(Date.now() - attempt.sentAt === epic.timeout ? 'timeout' : 'aborted');
    });

    if (outcome === 'throw' || after === 'at once') {
      world.meet('synchronous response');
      recordResponse();
      if (outcome === 'throw') throw error;
      return error ? throwError(() => error) : of(result);
    }
    if (membersOf(trigger).length > 1) world.meet('request for many writes');
    const respond = (succeed, fail) =>
      setTimeout(() => (recordResponse(), error ? fail(error) : succeed(result)), after);
    if (isPromised) return new Promise(respond);
    return new Observable((to) => void respond(to.next.bind(to), to.error.bind(to)));
  };
}

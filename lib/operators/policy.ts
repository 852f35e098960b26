import type { Action } from '../actions/action';
import { checkAction, checkId, invalid } from '../actions/check';
import { beginOf } from '../actions/emissions';
import type { TransactionId } from '../actions/tag';
import { Request, asAction, type Scope } from './request';
import { isEcho } from './route';
import { notify } from './watcher';

/** Returns the function that starts a request for each trigger, as the `concurrency` policy says. */
export function createPolicy(scope: Scope): (trigger: Action) => void {
  const { outlet, options, newest, report } = scope;
  const { concurrency, tempIds, begin = beginOf } = options;
  const ownIds = new Map<TransactionId, Request>();

  /** Runs the app's callbacks, and changes nothing, so that a throw starts nothing. */
  function prepare(received: Action): (() => void) | undefined {
    const trigger = tempIds ? tempIds.resolve(received) : received;
    const key = options.key && checkId('what key() returns', options.key(trigger));
    const newer = newest?.get(key);
    const rival = newer?.verdict ? undefined : newer;
    if (rival && concurrency === 'exhaust') return undefined;

    const id = options.id ? checkId('what id() returns', options.id(trigger)) : outlet.nextId();
    if (ownIds.has(id) && !ownIds.get(id)!.verdict) {
      throw invalid('what id() returns', 'an id that is not open', id);
    }
    const request = new Request(scope, id, trigger);
    const guess = request.tag(asAction(begin(trigger)), {
      phase: 'begin',
      ...(key !== undefined && { key }),
      type: trigger.type,
    });
    const follow = tempIds?.prepare(request, options);

    return () => {
      const loser = concurrency === 'switch' || !rival?.sent ? rival : undefined;
      const reverts = loser?.end({ phase: 'revert', reason: 'superseded' }) ?? [];
      outlet.open.add(request);
      request.place(key);
      if (options.id) {
        ownIds.set(id, request);
        request.work.add(() => ownIds.get(id) === request && ownIds.delete(id));
      }
      const doomed = follow?.();
      notify(trigger, request);
      outlet.send(request, [...reverts, guess]);
      loser?.release();
      if (doomed) request.finish(doomed);
      request.start();
    };
  }

  return (trigger) => {
    let start: (() => void) | undefined;
    try {
      checkAction('a trigger', trigger);
      if (isEcho(trigger, outlet.owner)) return;
      start = prepare(trigger);
    } catch (error) {
      report(error);
    }
    if (start && !outlet.subscriber.closed) start();
    else if (trigger) notify(trigger);
  };
}

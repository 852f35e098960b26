import type { Observable, Subscriber } from 'rxjs';
import { isAction, type Action } from '../actions/action';
import { checkAction, checkId, invalid } from '../actions/check';
import { beginOf } from '../actions/emissions';
import { hasEnv } from '../actions/env';
import { safely } from '../actions/safely';
import type { Key } from '../actions/tag';
import { createQueue } from './createQueue';
import { isEcho } from './isEcho';
import type { OptimisticOptions } from './options';
import { createOutlet, tag } from './outlet';
import { asAction, endingOf, prepare, type ApiCall, type Request } from './request';
import { uniqueId } from '../actions/uniqueId';
import { notify } from './watcher';

/** Starts a request for each trigger of one subscription, as the `concurrency` policy says. */
export function applyPolicy(
  source: Observable<Action>,
  subscriber: Subscriber<Action>,
  owner: object,
  apiCall: ApiCall,
  options: OptimisticOptions,
): void {
  const {
    concurrency = 'merge',
    tempIds,
    begin = beginOf,
    onCallbackError = console.error,
  } = options;
  const takesTurns = concurrency === 'concat' || concurrency === 'latest';
  const queue = options.queue ?? (takesTurns ? createQueue() : undefined);
  /** The newest request for each key: the only one that a policy has to look at. */
  const newest =
    concurrency === 'merge' || concurrency === 'concat'
      ? undefined
      : new Map<Key | undefined, Request>();
  const [create, emitBegin, listen, open] = createOutlet(owner, subscriber);
  const report = safely(onCallbackError);

  listen(source, (trigger) => {
    try {
      if (!isAction(trigger) && hasEnv && process.env.NODE_ENV !== 'production') {
        checkAction('a trigger', trigger);
      }
      if (isEcho(trigger, owner)) return;
      trigger = tempIds?.resolve(trigger) ?? trigger;
      const key = options.key && checkId('what key() returns', options.key(trigger));
      const rival = newest?.get(key)?.verdict ? undefined : newest?.get(key);
      if (rival && concurrency === 'exhaust') return notify(trigger);
      const id = options.id ? checkId('what id() returns', options.id(trigger)) : uniqueId();
      if (open.has(id) && !open.get(id)!.verdict) {
        throw invalid('what id() returns', 'an id that is not open', id);
      }
      const request = create(id, (verdict) => [endingOf(request, verdict, options)]) as Request;
      request.trigger = trigger;
      request.report = report;
      const start = prepare(request, apiCall, options, queue, newest, subscriber);
      const guess = tag(request, asAction(begin(trigger)), {
        phase: 'begin',
        key,
        type: trigger.type,
      });
      const follow = tempIds?.prepare(request, options);
      if (subscriber.closed) return;

      // Nothing has changed up to here, so that a callback that throws starts nothing.
      const loser = concurrency === 'switch' || !rival?.sent ? rival : undefined;
      const reverts = loser?.end({ reason: 'superseded' }) ?? [];
      request.place(key);
      const doomed = follow?.();
      notify(trigger, request);
      emitBegin(request, [...reverts, guess]);
      loser?.release();
      if (doomed) request.finish(doomed);
      start();
    } catch (error) {
      report(error);
      if (trigger) notify(trigger);
    }
  });
}

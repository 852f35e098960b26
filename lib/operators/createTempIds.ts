import { asapScheduler } from 'rxjs';
import { metaOf, type Action, type Fields } from '../actions/action';
import { asOne, type Atom } from '../actions/atom';
import { checkCount, checkId, invalid } from '../actions/check';
import type { Verdict } from '../actions/link';
import {
  REWRITE,
  type Key,
  type RebaseTag,
  type Rewrite,
  type TransactionId,
} from '../actions/tag';
import { rebase } from '../actions/transaction';
import { IdTable } from './idTable';
import { mapStrings } from './mapStrings';
import type { OptimisticOptions } from './options';
import type { Request } from './request';
import { kindOf } from './tempId';

/** One store's record of its temporary ids. */
export interface TempIds {
  /** A key for the view, the same before and after a row gets its real id. */
  keyOf(id: Key, kind?: string): Key;
  /** Returns `value` with every temporary id whose real id is known replaced by that. */
  resolve<T>(value: T): T;
  /**
   * `rebase` for a push that can beat a create's answer. `created` maps the transaction ids of the
   * creates it holds to the ids of their rows.
   */
  rebase<A extends Action>(
    action: A,
    options: {
      includes?: readonly TransactionId[] | undefined;
      created: Readonly<Record<TransactionId, Key>>;
    },
  ): (A & { meta: { rebase: RebaseTag } }) | Atom;
  /** @internal Checks a request. The result follows it, and gives a verdict if it is doomed. */
  prepare(request: Request, options: OptimisticOptions): () => Verdict | undefined;
}

/** A create that has not ended, and the requests that wait for it, each with the way to free it. */
interface Creation {
  request: Request;
  dependents: Map<Request, () => void>;
}

const ORPHANED: Verdict = { reason: 'dependency' };

/** Tells the ledger to put the real id into every action it has logged, and to replay. */
function swap(temp: string, real: Key): Fields {
  const rewrite: Rewrite = (entry) => {
    const action = mapStrings(entry.action, (text) => (text === temp ? real : text));
    return action === entry.action ? entry : { ...entry, action };
  };
  return {
    type: '@@transaction/assign',
    payload: { tempId: temp, id: real },
    meta: { [REWRITE]: rewrite },
  };
}

/**
 * Lets requests name a row that is still being created. Pass the result to every `optimistic` that
 * creates or names such rows. Make one for each store. It remembers the last `limit` ids, 10,000 by default.
 *
 * @example
 * const tempIds = createTempIds();
 * optimistic(api.add, { tempIds, tempId: (action) => action.payload.id, realId: (row) => row.id });
 * optimistic(api.rename, { tempIds });
 */
export function createTempIds({ limit = 10_000 }: { limit?: number | undefined } = {}): TempIds {
  checkCount('limit', limit, 1);
  const table = new IdTable(limit);
  const creations = new Map<string, Creation>();
  /** The requests that the failure in progress has yet to revert. */
  let falling: Request[] | undefined;

  function resolve<T>(value: T): T {
    return mapStrings(value, (text) => table.realOf(text) ?? text);
  }

  /** Records the real id, and returns the function that lets the dependents go. */
  function assign(temp: string, real: Key): () => void {
    const { request, dependents } = creations.get(temp)!;
    creations.delete(temp);
    table.set(temp, real);
    for (const waiting of dependents.keys()) {
      const { describe } = waiting;
      waiting.trigger = resolve(waiting.trigger);
      // A begin that is held up on its way, as by `bufferAtom`, misses the swap. Its ending repeats it.
      if (!waiting.dispatch)
        waiting.describe = (verdict) => [swap(temp, real), ...describe(verdict)];
    }
    for (const keyed of [request, ...dependents.keys()]) {
      if (keyed.key === temp && !keyed.verdict) keyed.place(real);
    }
    return () => dependents.forEach((free) => free());
  }

  /** Reverts all that depends on a create. A list, not recursion: the chain may be long. */
  function orphan(temp: string): Action[] {
    const { request, dependents } = creations.get(temp)!;
    creations.delete(temp);
    table.set(temp, undefined);
    const outer = falling;
    const fallen = (falling ??= []);
    for (const dependent of dependents.keys()) fallen.push(dependent);
    if (outer) return [];
    const reverts: Action[] = [];
    for (const dependent of fallen) reverts.push(...dependent.end(ORPHANED));
    falling = undefined;
    request.work.add(() => fallen.forEach((dependent) => dependent.release()));
    return reverts;
  }

  function endCreation(
    temp: string,
    options: OptimisticOptions,
    ending: Action[],
    verdict: Verdict,
  ): Action[] {
    const { request } = creations.get(temp)!;
    if (!verdict.reason) {
      try {
        const real = checkId(
          'what realId() returns',
          options.realId!(verdict.result, request.trigger),
        );
        request.work.add(assign(temp, real));
        return [swap(temp, real), ...ending];
      } catch (error) {
        request.report(error);
      }
    }
    return [...ending, ...orphan(temp)];
  }

  function prepare(request: Request, options: OptimisticOptions): () => Verdict | undefined {
    const own = options.tempId?.(request.trigger) as string | undefined;
    if (options.tempId && (kindOf(own) === undefined || creations.has(own!))) {
      throw invalid('what the tempId option returns', 'an unused id made by tempId()', own);
    }
    const named = new Set<string>();
    // Not `meta`: a revert that serves as a trigger names there the very row that has failed.
    const fields = metaOf(request.trigger)
      ? { ...request.trigger, meta: undefined }
      : request.trigger;
    mapStrings(fields, (text) => {
      if (text !== own && (creations.has(text) || table.hasFailed(text))) named.add(text);
      return text;
    });

    return () => {
      if (own) {
        table.forget(own);
        creations.set(own, { request, dependents: new Map() });
      }
      for (const temp of named) {
        const dependents = creations.get(temp)?.dependents;
        dependents?.set(request, request.hold());
        request.work.add(() => dependents?.delete(request));
      }
      const { describe } = request;
      request.describe = (verdict) => {
        const ending = describe(verdict);
        const isCreating = own && creations.get(own)?.request === request;
        return isCreating ? endCreation(own, options, ending, verdict) : ending;
      };
      return [...named].every((temp) => creations.has(temp)) ? undefined : ORPHANED;
    };
  }

  return {
    resolve,
    prepare,
    keyOf: (id, kind = '') => table.tempOf(id, kind) ?? id,
    rebase(action, { includes, created }) {
      if (typeof created !== 'object' || !created) {
        throw invalid('created', 'an object from transaction ids to real ids', created);
      }
      const known = [...creations]
        .filter(([, { request }]) => Object.hasOwn(created, request.id))
        .map(
          ([
            temp,
            {
              request: { id },
            },
          ]) => ({ temp, id, real: checkId('a real id', created[id]) }),
        );
      const listed = rebase(action, { includes }).meta.rebase.includes;
      const word = rebase(action, {
        includes: [...listed, ...known.map(({ id }) => id)],
      });
      // The dependents wait for the end of the tick, so that no answer to them can beat this push.
      for (const { temp, real } of known) asapScheduler.schedule(assign(temp, real));
      return asOne([...known.map(({ temp, real }) => swap(temp, real)), word]) as Atom;
    },
  };
}

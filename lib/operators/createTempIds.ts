import { asapScheduler } from 'rxjs';
import type { Action } from '../actions/action';
import { asOne, type Atom } from '../actions/atom';
import { checkCount, checkId, checkOptionsOf, invalid } from '../actions/check';
import type { Verdict } from '../actions/link';
import type { Key, RebaseTag, TransactionId } from '../actions/tag';
import { rebase } from '../actions/transaction';
import { Creations } from './creations';
import { IdTable } from './idTable';
import { mapStrings } from './mapStrings';
import type { OptimisticOptions } from './options';
import type { Request } from './request';
import { kindOf } from '../temp-ids/tempId';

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
  const creations = new Creations(table);

  return {
    keyOf: (id, kind = '') => table.tempOf(id, kind) ?? id,
    resolve: (value) => table.resolve(value),

    rebase(action, options) {
      checkOptionsOf('tempIds.rebase', options, ['includes', 'created']);
      const { includes, created } = options;
      if (typeof created !== 'object' || !created) {
        throw invalid('created', 'an object from transaction ids to real ids', created);
      }
      // Everything is checked before the first id is assigned, so that bad input changes nothing.
      const ids = [...rebase(action, { includes }).meta.rebase.includes];
      const reals = new Map<string, Key>();
      for (const [temp, { request }] of creations.open) {
        if (!Object.hasOwn(created, request.id)) continue;
        reals.set(temp, checkId('a real id', created[request.id]));
        ids.push(request.id);
      }
      const swaps = [...reals].map(([temp, real]) => {
        const [swap, free] = creations.assign(temp, real);
        // The dependents wait for the end of the tick, so that no answer to them can beat this push.
        asapScheduler.schedule(free);
        return swap;
      });
      return asOne([...swaps, rebase(action, { includes: ids })]) as Atom;
    },

    prepare(request, options) {
      const own = options.tempId?.(request.trigger) as string | undefined;
      if (options.tempId && (kindOf(own) === undefined || creations.open.has(own!))) {
        throw invalid('what the tempId option returns', 'an unused id made by tempId()', own);
      }
      const named = new Set<string>();
      // Not `meta`: a revert that serves as a trigger names there the very row that has failed.
      mapStrings({ ...request.trigger, meta: undefined }, (text) => {
        if (text !== own && (creations.open.has(text) || table.hasFailed(text))) named.add(text);
        return text;
      });
      return () => creations.follow(request, options, own, [...named]);
    },
  };
}

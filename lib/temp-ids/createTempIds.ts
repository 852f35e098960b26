import type { Action } from '../actions/action';
import { toSingleAction, type Atom } from '../actions/atom';
import { checkCount, checkOptionsOf, invalid } from '../actions/check';
import type { Key, Keys, RebaseTag, TransactionId } from '../actions/tag';
import { rebase } from '../actions/creators';
import type { AddOn } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { DependencyGraph } from './DependencyGraph';
import { IdSwapper } from './IdSwapper';
import { IdTable } from './IdTable';
import { TempIdAddOn } from './TempIdAddOn';
import { pairIds, tempIdUsageOf, type Callbacks } from './tempIdUsageOf';

/** One store's record of its temporary ids. */
export interface TempIds {
  /** Returns a key for the view that is the same before and after a row gets its real id. */
  keyOf(id: Key, kind?: string): Key;
  /** Returns `value` with each temporary id replaced by its real id, where that is known. */
  resolve<T>(value: T): T;
  /**
   * Like `rebase`, for server data that can arrive before a create's response. `created` maps the
   * transaction id of each create that the data includes to the real id of its row.
   */
  rebase<A extends Action>(
    action: A,
    options: {
      includes?: readonly TransactionId[] | undefined;
      created: Readonly<Record<TransactionId, Keys>>;
    },
  ): (A & { meta: { rebase: RebaseTag } }) | Atom;
  /**
   * @internal Records a real id from before a reload or from another tab, unless the row's create is
   * pending here. If requests were waiting for the id, returns the swap action to emit.
   */
  recordRealId(tempId: string, realId: Key): Action[];
  /** @internal Forgets a row's real id, so that its create can be replayed. */
  forget(tempId: string): void;
  /** @internal Makes the add-on for a trigger's transaction. Changes nothing, and throws for a bad id. */
  createAddOn(trigger: Action, callbacks: Callbacks, report: (error: unknown) => void): AddOn;
}

/**
 * Lets requests refer to a row that is still being created. Make one for each store, and pass it to every
 * `optimistic` that creates or refers to such rows. It remembers the last `limit` ids, 10,000 by default.
 *
 * @example
 * const tempIds = createTempIds();
 * optimistic(api.add, { tempIds, tempId: (action) => action.payload.id, realId: (row) => row.id });
 * optimistic(api.rename, { tempIds });
 */
export function createTempIds(options: { limit?: number | undefined } = {}): TempIds {
  checkOptionsOf('createTempIds', options, ['limit']);
  const { limit = 10_000 } = options;
  checkCount('limit', limit, 1);
  const table = new IdTable(limit);
  const graph = new DependencyGraph();
  const swapper = new IdSwapper(table, graph);

  return {
    keyOf(id, kind = '') {
      const tempId = table.tempIdOf(id, kind);
      // Keep the row in the table. If it were evicted, its React key would change and it would remount.
      if (tempId) table.markAsUsed(tempId);
      return tempId ?? id;
    },

    resolve: (value) => table.resolve(value),

    rebase(action, options) {
      checkOptionsOf('tempIds.rebase', options, ['includes', 'created']);
      const { includes, created } = options;
      if (typeof created !== 'object' || !created) {
        throw invalid('created', 'an object from transaction ids to real ids', created);
      }
      // Everything is checked before the first id is assigned, so that bad input changes nothing.
      const includedIds = [...rebase(action, { includes }).meta.rebase.includes];
      const tempIdsByCreator = new Map<Transaction, string[]>();
      for (const [tempId, creator] of graph.creatorsByTempId()) {
        if (!Object.prototype.hasOwnProperty.call(created, creator.id)) continue;
        tempIdsByCreator.set(creator, [...(tempIdsByCreator.get(creator) ?? []), tempId]);
      }
      const realIds = new Map<string, Key>();
      for (const [{ id }, tempIds] of tempIdsByCreator) {
        for (const [tempId, realId] of pairIds('a real id', tempIds, created[id])) {
          realIds.set(tempId, realId);
        }
        includedIds.push(id);
      }
      return toSingleAction([
        ...swapper.swapNow(realIds),
        rebase(action, { includes: includedIds }),
      ]) as Atom;
    },

    forget: (tempId) => table.delete(tempId),

    recordRealId(tempId, realId) {
      if (graph.creatorOf(tempId)) return [];
      if (graph.dependentsOf(tempId).length) {
        return swapper.swapNow(new Map([[tempId, realId]]));
      }
      table.set(tempId, realId);
      return [];
    },

    createAddOn(trigger, callbacks, report) {
      const usage = tempIdUsageOf(trigger, callbacks, {
        hasRealId: (tempId) => table.get(tempId) !== undefined,
        isBeingCreated: (tempId) => !!graph.creatorOf(tempId),
        report,
      });
      const usesTempIds = usage.creates.length > 0 || usage.dependsOn.length > 0;
      return usesTempIds ? new TempIdAddOn(usage, { table, graph, swapper }) : {};
    },
  };
}

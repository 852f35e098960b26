import type { Action } from '../actions/action';
import { asOne, type Atom } from '../actions/atom';
import { checkCount, checkOptionsOf, invalid } from '../actions/check';
import type { Key, Keys, RebaseTag, TransactionId } from '../actions/tag';
import { rebase } from '../actions/transaction';
import type { AddOn, Transaction } from '../transaction/Transaction';
import { Creations } from './Creations';
import { IdTable } from './IdTable';
import { pairIds, roleOf, type Callbacks } from './roleOf';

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
      created: Readonly<Record<TransactionId, Keys>>;
    },
  ): (A & { meta: { rebase: RebaseTag } }) | Atom;
  /**
   * @internal Takes note of a real id from before a reload or from another tab, unless its create is
   * under way. Returns the swap to emit, if requests were waiting for it.
   */
  learn(temp: string, real: Key): Action[];
  /** @internal The add-on for a trigger's transaction. Changes nothing, and throws for a bad one. */
  follow(trigger: Action, callbacks: Callbacks, report: (error: unknown) => void): AddOn;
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
      const rows = new Map<Transaction, string[]>();
      for (const [temp, create] of creations.dependencies.creates()) {
        if (!Object.prototype.hasOwnProperty.call(created, create.id)) continue;
        rows.set(create, [...(rows.get(create) ?? []), temp]);
      }
      const realIds = new Map<string, Key>();
      for (const [{ id }, temps] of rows) {
        for (const [temp, real] of pairIds('a real id', temps, created[id])) {
          realIds.set(temp, real);
        }
        ids.push(id);
      }
      return asOne([...creations.assignEarly(realIds), rebase(action, { includes: ids })]) as Atom;
    },

    learn(temp, real) {
      const { dependencies } = creations;
      if (dependencies.createOf(temp)) return [];
      if (dependencies.dependentsOf(temp).length) {
        return creations.assignEarly(new Map([[temp, real]]));
      }
      table.set(temp, real);
      return [];
    },

    follow(trigger, callbacks, report) {
      const role = roleOf(trigger, callbacks, {
        isNamed: (temp) => table.get(temp) !== undefined,
        isBeingCreated: (temp) => !!creations.dependencies.createOf(temp),
        report,
      });
      return role.creates.length || role.names.length ? creations.follow(role) : {};
    },
  };
}

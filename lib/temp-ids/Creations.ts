import { asapScheduler, type Subscription } from 'rxjs';
import type { Action, Fields } from '../actions/action';
import { ASSIGN, type Swap } from '../actions/swap';
import { SWAP, type Key, type Keys, type TransactionId } from '../actions/tag';
import { after, wakeInTurn } from '../request/time';
import type { AddOn, Change, Transaction, Wait } from '../transaction/Transaction';
import { Update } from '../transaction/Update';
import { ORPHANED } from '../transaction/verdict';
import { Dependencies } from './Dependencies';
import type { IdTable } from './IdTable';
import { createReplacer } from './createReplacer';
import { resolveAction } from './resolveAction';

/** How long a request waits to hear of the create of a row that it names, which may be in a buffer. */
const PATIENCE = 1000;

/** What a transaction has to do with temporary ids. */
export interface Role {
  /** The rows that it creates. */
  readonly creates: readonly string[];
  /** The other rows that it names, and that have no real id. */
  readonly names: readonly string[];
  /** The real id of each row that it creates. None if the result doesn't give them. */
  realIds(result: unknown, trigger: Action): Map<string, Key> | undefined;
  keyOf(trigger: Action): Keys | undefined;
}

/** Its keys are worked out again when the store gets it, as another row may have its id by then. */
interface OpenSwap extends Swap {
  readonly keys: Map<TransactionId, Keys>;
}

function assignFor(swap: Swap): Fields {
  return { type: ASSIGN, payload: { tempId: swap.tempId, id: swap.id }, meta: { [SWAP]: swap } };
}

/** A row that has its real id, and the dependents that are yet to be let go. */
interface Named {
  readonly temp: string;
  readonly dependents: readonly Transaction[];
}

/**
 * Takes rows from their temporary ids to their real ones. A create's verdict makes the swaps or reverts
 * its dependents; these get the real ids when the store does, and are let go when the create has ended.
 */
export class Creations {
  readonly dependencies = new Dependencies();
  readonly #table: IdTable;
  readonly #roles = new WeakMap<Transaction, Role>();

  constructor(table: IdTable) {
    this.#table = table;
  }

  /** The gate and observer of one transaction. */
  follow(role: Role): AddOn {
    let deadline: Subscription | undefined;
    let swaps: OpenSwap[] = [];
    let named: Named[] = [];

    const gate = (transaction: Transaction): Wait | undefined => {
      const [tempId] = this.dependencies.awaitedBy(transaction);
      return tempId ? { reason: 'id', tempId } : undefined;
    };
    const observe = (transaction: Transaction, change: Change): void => {
      const { event, update } = change;
      if (event === 'open') {
        deadline = this.#open(transaction, role, update);
      } else if (event === 'decide' || event === 'overrule') {
        deadline?.unsubscribe();
        swaps = this.#decide(transaction, role, change);
      } else if (event === 'settle') {
        named = this.#swap(swaps, update);
      } else if (event === 'release') {
        for (const temp of role.names) this.dependencies.removeDependent(temp, transaction);
        update.afterwards(() => this.#letGo(named));
      }
    };
    return { gate, observe };
  }

  /** For a push that names rows before their creates are answered. Returns the swaps to go ahead of it. */
  assignEarly(realIds: ReadonlyMap<string, Key>): Action[] {
    const swaps = this.#swapsFor(realIds);
    const update = new Update();
    const named = this.#swap(swaps, update);
    // At the end of the tick, so that no answer to a dependent can beat this push.
    asapScheduler.schedule(() => {
      update.close();
      this.#letGo(named);
    });
    return swaps.map(assignFor);
  }

  #open(transaction: Transaction, role: Role, update: Update): Subscription | undefined {
    const { dependencies } = this;
    this.#roles.set(transaction, role);
    for (const temp of role.names) dependencies.addDependent(temp, transaction);
    for (const temp of role.creates) {
      this.#table.forget(temp);
      dependencies.addCreate(temp, transaction);
    }
    const hasFailed = role.names.some((temp) => this.#table.hasFailed(temp));
    if (hasFailed || !dependencies.hasten(transaction, role.creates, update)) {
      update.afterwards(() => transaction.finish(ORPHANED));
      return undefined;
    }
    const isUnheardOf = (temp: string): boolean =>
      !dependencies.createOf(temp) && this.#table.get(temp) === undefined;
    if (!role.names.some(isUnheardOf)) return undefined;
    return after(PATIENCE).subscribe(() => {
      if ([...dependencies.awaitedBy(transaction)].some(isUnheardOf)) {
        transaction.finish({ ...ORPHANED, unheardOf: true });
      }
    });
  }

  /** Returns the swaps that a create's commit will bring. */
  #decide(create: Transaction, role: Role, { update, preface }: Change): OpenSwap[] {
    // A push may have named some already.
    const open = role.creates.filter((temp) => this.dependencies.createOf(temp) === create);
    const { verdict, target } = create;
    const all =
      open.length && !verdict?.reason ? role.realIds(verdict?.result, target.trigger) : [];
    const realIds = new Map([...(all ?? [])].filter(([temp]) => open.includes(temp)));

    for (const temp of open) {
      this.#table.set(temp, realIds.get(temp), false);
      if (realIds.has(temp)) continue;
      const orphans = this.dependencies.dependentsOf(temp);
      this.dependencies.removeRow(temp);
      const fate = verdict?.stopped ? { ...ORPHANED, stopped: verdict.stopped } : ORPHANED;
      for (const orphan of orphans) orphan.decide(fate, update);
    }
    if (!realIds.size) return [];
    const swaps = this.#swapsFor(realIds);
    preface.push(...swaps.map(assignFor));
    // Now, so that the trigger in its commit has the real ids.
    this.#retarget(create, createReplacer(realIds)(target.trigger), update);
    return swaps;
  }

  #swapsFor(realIds: ReadonlyMap<string, Key>): OpenSwap[] {
    const replace = createReplacer({ get: (temp) => realIds.get(temp) ?? this.#table.get(temp) });
    return [...realIds].map(([tempId, id]) => {
      const keys = new Map<TransactionId, Keys>();
      for (const naming of this.#naming(tempId)) {
        const key = this.#roles.get(naming)?.keyOf(replace(naming.target.trigger));
        if (key !== undefined && key !== naming.target.key) keys.set(naming.id, key);
      }
      return { tempId, id, keys, createReplacer, table: this.#table, resolve: resolveAction };
    });
  }

  /** The store has these ids, and so must every request that names them. */
  #swap(swaps: readonly OpenSwap[], update: Update): Named[] {
    for (const { tempId, id } of swaps) this.#table.set(tempId, id);
    const replace = createReplacer(new Map(swaps.map(({ tempId, id }) => [tempId, id])));
    return swaps.map(({ tempId: temp, keys }) => {
      for (const naming of this.#naming(temp)) {
        this.#retarget(naming, replace(naming.target.trigger), update);
        if (naming.target.key !== undefined) keys.set(naming.id, naming.target.key);
      }
      const dependents = this.dependencies.dependentsOf(temp);
      this.dependencies.removeRow(temp);
      return { temp, dependents };
    });
  }

  #letGo(named: readonly Named[]): void {
    for (const { temp, dependents } of named) {
      for (const dependent of dependents) {
        this.dependencies.removeDependent(temp, dependent);
        wakeInTurn(dependent);
      }
    }
  }

  #naming(temp: string): Transaction[] {
    const create = this.dependencies.createOf(temp);
    return [...(create ? [create] : []), ...this.dependencies.dependentsOf(temp)];
  }

  #retarget(transaction: Transaction, trigger: Action, update: Update): void {
    if (trigger === transaction.target.trigger) return;
    const key = this.#roles.get(transaction)?.keyOf(trigger) ?? transaction.target.key;
    transaction.retarget({ trigger, key }, update);
  }
}

import type { Action } from '../actions/action';
import { checkId } from '../actions/check';
import type { Verdict } from '../actions/link';
import type { Key, TransactionId } from '../actions/tag';
import type { IdTable } from './idTable';
import type { OptimisticOptions } from './options';
import type { Request } from './request';
import { swap } from './swap';

/** A create that has not ended, and the requests that wait for it, each with the way to free it. */
interface Creation {
  request: Request;
  dependents: Map<Request, () => void>;
}

const ORPHANED: Verdict = { reason: 'dependency' };

/** The creates that are under way, by temporary id, and what happens to those who wait for them. */
export class Creations {
  readonly open = new Map<string, Creation>();
  readonly #table: IdTable;
  readonly #options = new WeakMap<Request, OptimisticOptions>();
  /** The requests that the failure in progress has yet to revert. */
  #falling: Request[] | undefined;

  constructor(table: IdTable) {
    this.#table = table;
  }

  /**
   * Follows a request that creates the row `own`, if any, and waits for the rows `named`. Returns a
   * verdict if one of those has failed already.
   */
  follow(
    request: Request,
    options: OptimisticOptions,
    own: string | undefined,
    named: string[],
  ): Verdict | undefined {
    this.#options.set(request, options);
    for (const temp of named) {
      const dependents = this.open.get(temp)?.dependents;
      dependents?.set(request, request.hold());
      request.work.add(() => dependents?.delete(request));
    }
    if (own) {
      const { conclude } = request;
      this.#table.forget(own);
      this.open.set(own, { request, dependents: new Map() });
      // A push may have named the row by the time the request ends.
      request.conclude = (verdict) =>
        this.open.get(own)?.request === request
          ? this.#end(own, verdict, conclude)
          : conclude(verdict);
    }
    return named.every((temp) => this.open.has(temp)) ? undefined : ORPHANED;
  }

  /** Gives a row its real id. Returns the action that says so, and the way to free its dependents. */
  assign(temp: string, real: Key): [swap: Action, free: () => void] {
    const { request, dependents } = this.#close(temp, real);
    const keys = new Map<TransactionId, Key>();
    const action = swap(temp, real, keys);
    for (const naming of [request, ...dependents.keys()]) {
      naming.trigger = this.#table.resolve(naming.trigger);
      const key = this.#keyOf(naming);
      if (key === undefined || key === naming.key) continue;
      keys.set(naming.id, key);
      if (!naming.verdict) naming.place(key);
    }
    for (const waiting of dependents.keys()) {
      const { conclude } = waiting;
      // A begin that is held up on its way, as by `bufferAtom`, misses the swap. Its ending repeats it.
      if (!waiting.dispatch) waiting.conclude = (verdict) => [action, ...conclude(verdict)];
    }
    return [action, () => dependents.forEach((free) => free())];
  }

  /** The update that ends a create: the swap before its commit, or its dependents' reverts after. */
  #end(temp: string, verdict: Verdict, conclude: Request['conclude']): Action[] {
    const { request } = this.open.get(temp)!;
    const real = verdict.reason
      ? undefined
      : this.#ask(request, 'realId', ({ realId }) => realId!(verdict.result, request.trigger));
    if (real === undefined) return [...conclude(verdict), ...this.#orphan(temp)];
    const [action, free] = this.assign(temp, real);
    request.work.add(free);
    return [action, ...conclude(verdict)];
  }

  /** Reverts all that depends on a create. A list, not recursion: the chain may be long. */
  #orphan(temp: string): Action[] {
    const { request, dependents } = this.#close(temp, undefined);
    const outer = this.#falling;
    const fallen = (this.#falling ??= []);
    for (const dependent of dependents.keys()) fallen.push(dependent);
    if (outer) return [];
    const reverts: Action[] = [];
    for (const dependent of fallen) reverts.push(...dependent.end(ORPHANED));
    this.#falling = undefined;
    request.work.add(() => fallen.forEach((dependent) => dependent.release()));
    return reverts;
  }

  #close(temp: string, real: Key | undefined): Creation {
    const creation = this.open.get(temp)!;
    this.open.delete(temp);
    this.#table.set(temp, real);
    return creation;
  }

  #keyOf(request: Request): Key | undefined {
    if (request.key === undefined) return undefined;
    return this.#ask(request, 'key', ({ key }) => key!(request.trigger));
  }

  /** Gets an id or a key from one of a request's callbacks, or else reports why not. */
  #ask(
    request: Request,
    name: string,
    call: (options: OptimisticOptions) => unknown,
  ): Key | undefined {
    try {
      return checkId(`what ${name}() returns`, call(this.#options.get(request)!));
    } catch (error) {
      request.report(error);
      return undefined;
    }
  }
}

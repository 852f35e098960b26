import { contentsOf, isObject, unwrap, type Contents } from './contentsOf';
import { formatLine } from './format';

/** One path at which two states differ. A side is `undefined` if it has no value at that path. */
export interface Difference {
  readonly path: string;
  readonly confirmed: string | undefined;
  readonly screen: string | undefined;
}

export interface Differences {
  readonly list: readonly Difference[];
  /** True if the comparison stopped at a limit, so that there may be more differences. */
  readonly cut: boolean;
}

const MAX_DIFFERENCES = 50;
const MAX_VISITED = 100_000;
const MAX_DEPTH = 40;
const ABSENT = Symbol('absent');

function idOf(row: unknown): unknown {
  return isObject(row) ? Object.getOwnPropertyDescriptor(row, 'id')?.value : undefined;
}

/**
 * Indexes a list's rows by id, so that removing a row does not show as a change to every later row.
 * Returns `undefined` unless each row has a unique id.
 */
function indexById(list: Map<unknown, unknown>): Map<unknown, unknown> | undefined {
  const rows = new Map([...list.values()].map((row) => [idOf(row), row]));
  return rows.size === list.size && !rows.has(undefined) ? rows : undefined;
}

function pathSegment(key: unknown): string {
  return typeof key === 'string' && /^[a-z_$][\w$]{0,60}$/i.test(key)
    ? `.${key}`
    : `[${formatLine(key)}]`;
}

/** Lists the differences between the confirmed state and the state on screen. Never throws. */
export function diffStates(confirmed: unknown, screen: unknown): Differences {
  const list: Difference[] = [];
  const ancestors: unknown[] = [];
  let visited = 0;
  let cut = false;

  function add(path: string, before: unknown, after: unknown): void {
    const text = (value: unknown): string | undefined =>
      value === ABSENT ? undefined : formatLine(value);
    if (list.length === MAX_DIFFERENCES) cut = true;
    else list.push({ path: path.replace(/^\./, ''), confirmed: text(before), screen: text(after) });
  }

  function read({ entries }: Contents): Map<unknown, unknown> {
    const members = new Map<unknown, unknown>();
    for (const [key, value] of entries) {
      cut ||= ++visited > MAX_VISITED;
      if (cut) break;
      members.set(key, value);
    }
    return members;
  }

  function compareMembers(
    path: (key: unknown) => string,
    before: Map<unknown, unknown>,
    after: Map<unknown, unknown>,
  ): void {
    for (const key of new Set([...before.keys(), ...after.keys()])) {
      const old = before.has(key) ? before.get(key) : ABSENT;
      const current = after.has(key) ? after.get(key) : ABSENT;
      if (!cut && !Object.is(old, current)) compare(path(key), old, current);
    }
  }

  function compareObjects(path: string, before: object, after: object): void {
    const [old, current] = [contentsOf(before), contentsOf(after)];
    if (old.name !== current.name || old.isList !== current.isList) return add(path, before, after);
    const [oldMembers, newMembers] = [read(old), read(current)];
    const [oldRows, rows] = old.isList ? [indexById(oldMembers), indexById(newMembers)] : [];
    if (!oldRows || !rows) {
      return compareMembers((key) => path + pathSegment(key), oldMembers, newMembers);
    }

    compareMembers((id) => `${path}[id ${formatLine(id)}]`, oldRows, rows);
    const oldOrder = [...oldRows.keys()].filter((id) => rows.has(id));
    const order = [...rows.keys()].filter((id) => oldRows.has(id));
    if (order.some((id, index) => id !== oldOrder[index])) add(`${path} (order)`, oldOrder, order);
  }

  function compare(path: string, before: unknown, after: unknown): void {
    if (ancestors.includes(after)) return;
    ancestors.push(after);
    try {
      const [old, current] = [unwrap(before), unwrap(after)];
      if (isObject(old) && isObject(current) && ancestors.length < MAX_DEPTH) {
        compareObjects(path, old, current);
      } else if (!Object.is(old, current)) {
        add(path, before, after);
      }
    } catch {
      add(path, before, after);
    }
    ancestors.pop();
  }

  if (confirmed !== screen) compare('', confirmed, screen);
  return { list, cut };
}

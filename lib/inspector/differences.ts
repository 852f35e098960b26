import { contentsOf, isObject, unwrap, type Contents } from './contentsOf';
import { asLine } from './format';

/** One place where two states differ. A side that has nothing there has no text. */
export interface Difference {
  readonly path: string;
  readonly confirmed: string | undefined;
  readonly screen: string | undefined;
}

export interface Differences {
  readonly list: readonly Difference[];
  /** It stopped early, so there may be more. */
  readonly cut: boolean;
}

const MOST = 50;
const MOST_VISITED = 100_000;
const DEEPEST = 40;
const ABSENT = Symbol('absent');

function idOf(row: unknown): unknown {
  return isObject(row) ? Object.getOwnPropertyDescriptor(row, 'id')?.value : undefined;
}

/** A list's rows by their ids, if each has its own. One that goes then doesn't shift all the rest. */
function byId(list: Map<unknown, unknown>): Map<unknown, unknown> | undefined {
  const rows = new Map([...list.values()].map((row) => [idOf(row), row]));
  return rows.size === list.size && !rows.has(undefined) ? rows : undefined;
}

function step(key: unknown): string {
  return typeof key === 'string' && /^[a-z_$][\w$]{0,60}$/i.test(key)
    ? `.${key}`
    : `[${asLine(key)}]`;
}

/** Where the screen differs from the confirmed state. It skips what they share, and never throws. */
export function differences(confirmed: unknown, screen: unknown): Differences {
  const list: Difference[] = [];
  const ancestors: unknown[] = [];
  let visited = 0;
  let cut = false;

  function add(path: string, before: unknown, after: unknown): void {
    const text = (value: unknown): string | undefined =>
      value === ABSENT ? undefined : asLine(value);
    if (list.length === MOST) cut = true;
    else list.push({ path: path.replace(/^\./, ''), confirmed: text(before), screen: text(after) });
  }

  function read({ entries }: Contents): Map<unknown, unknown> {
    const members = new Map<unknown, unknown>();
    for (const [key, value] of entries) {
      cut ||= ++visited > MOST_VISITED;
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
    const [olds, currents] = [read(old), read(current)];
    const [oldRows, rows] = old.isList ? [byId(olds), byId(currents)] : [];
    if (!oldRows || !rows) return compareMembers((key) => path + step(key), olds, currents);

    compareMembers((id) => `${path}[id ${asLine(id)}]`, oldRows, rows);
    const oldOrder = [...oldRows.keys()].filter((id) => rows.has(id));
    const order = [...rows.keys()].filter((id) => oldRows.has(id));
    if (order.some((id, at) => id !== oldOrder[at])) add(`${path} (order)`, oldOrder, order);
  }

  function compare(path: string, before: unknown, after: unknown): void {
    if (ancestors.includes(after)) return;
    ancestors.push(after);
    try {
      const [old, current] = [unwrap(before), unwrap(after)];
      if (isObject(old) && isObject(current) && ancestors.length < DEEPEST) {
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

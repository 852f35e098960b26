import assert from 'node:assert/strict';
import { optimistic } from 'optimistic-epics';
import { filter, of, switchMap, takeUntil, repeat, pipe, merge, connect } from 'rxjs';
import { addRow, createSlices, edit } from './app';
import { OURS, PEERS } from './engines';
import { guessOf, save, storeWith, type Save } from './epics';
import { idle } from './idle';
import { heapUsed, printTable } from './measure';
import { range } from './workloads';

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(2)} MB`;

export function memory(): void {
  const held = Object.entries({ ...PEERS, ...OURS }).map(([name, create]) => {
    const engine = create(createSlices(10_000));
    const before = heapUsed();
    for (const id of range(1000)) engine.begin(id, edit(id));
    const bytes = heapUsed() - before;
    assert.equal(engine.state().rows[99]!.title, 'edit 999');

    const list = create(createSlices());
    list.begin(0, addRow(-1));
    for (const id of range(50)) list.dispatch(addRow(100 + id));
    const shown = new Set(list.state().rows);
    list.revert(0);
    return { name, bytes, renewed: list.state().rows.filter((row) => !shown.has(row)).length };
  });
  printTable('Memory and rendering', [
    [
      'engine',
      '1,000 pending edits to 10,000 rows',
      'of 50 rows added since a guess, renewed by its revert',
    ],
    ...held.map(({ name, bytes, renewed }) => [name, megabytes(bytes), String(renewed)]),
  ]);
}

/** Commits, failures, supersessions, `switchMap` and `takeUntil`, with keys that never repeat. */
export async function leak(): Promise<void> {
  const call = ({ payload }: Save): Promise<string> =>
    payload % 7 ? Promise.resolve('ok') : Promise.reject('down');
  const options = { begin: guessOf, key: ({ payload }: Save) => Math.floor(payload / 6) };
  const operators = [
    optimistic(call, { ...options, concurrency: 'switch' }),
    optimistic(call, { ...options, concurrency: 'latest', timeout: 1000 }),
    switchMap((trigger: Save) => of(trigger).pipe(optimistic(call, options))),
  ];
  const store = storeWith((action$) =>
    pipe(
      connect((save$) =>
        merge(
          ...operators.map((operator, at) =>
            save$.pipe(
              filter(({ payload }) => payload % 3 === at),
              operator,
            ),
          ),
        ),
      ),
      takeUntil(action$.pipe(filter(({ type }) => type === 'stop'))),
      repeat(),
    ),
  );
  async function run(from: number, to: number): Promise<number> {
    for (let n = from; n < to; n++) {
      store.dispatch(save(n));
      if (n % 1000 === 505) store.dispatch({ type: 'stop' });
      if (n % 10 === 9) await idle(store);
    }
    return heapUsed();
  }
  const before = await run(0, 50_000);
  const after = await run(50_000, 1_050_000);
  printTable('Heap around a million transactions through real epics', [
    ['before', 'after'],
    [megabytes(before), megabytes(after)],
  ]);
}

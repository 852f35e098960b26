import assert from 'node:assert/strict';
import { NEVER, mergeMap, of } from 'rxjs';
import { guessOf, save, storeWith, type Save } from './epics';
import { idle } from './idle';
import { library } from './library';
import { ms, printTable, race, times, type Contestant } from './measure';
import { range } from './workloads';

const { createTempIds, optimistic, selectPending, tempId } = library;

const rowsOf = (size: number): object[] => range(size).map((id) => ({ id, title: `row ${id}` }));

const SHAPES: Record<string, (size: number) => unknown> = {
  'text that is full of near misses': (size) => 'tmp_a_0123abcd-0123-'.repeat(size),
  'one long word after the prefix': (size) => `tmp_${'a_'.repeat(10 * size)}`,
  rows: rowsOf,
};

/** 20 triggers that each carry `body`, and start a request. */
function triggering(body: unknown, withTempIds: boolean): Contestant {
  return () => {
    const tempIds = withTempIds ? createTempIds() : undefined;
    const store = storeWith(() => optimistic(() => NEVER, { begin: guessOf, tempIds }));
    return () => {
      for (const n of range(20)) store.dispatch({ ...save(n), body });
    };
  };
}

/** Each log-in makes a new `createTempIds()` and creates a row. Then a list of 10,000 rows is loaded. */
function loadingAfter(logIns: number): Contestant {
  return async () => {
    const store = storeWith(() =>
      mergeMap((trigger: Save) =>
        of({ ...trigger, id: tempId() }).pipe(
          optimistic(({ payload }) => Promise.resolve(payload), {
            begin: guessOf,
            tempIds: createTempIds(),
            tempId: ({ id }) => id,
            realId: (id) => id,
          }),
        ),
      ),
    );
    for (const n of range(logIns)) store.dispatch(save(n));
    assert.equal(selectPending(store.getState()).length, logIns);
    await idle(store);
    const payload = rowsOf(10_000);
    return () => void store.dispatch({ type: 'loaded', payload });
  };
}

export const LOADS = Object.fromEntries(
  [0, 1, 50].map((logIns) => [`load 10,000 rows, log-ins: ${logIns}`, loadingAfter(logIns)]),
);

export async function tempIds(): Promise<void> {
  const rows = [['trigger', 'size 1,000', 'size 10,000', 'growth', '10,000, no `tempIds`']];
  for (const [name, make] of Object.entries(SHAPES)) {
    const [few, many] = [make(1000), make(10_000)];
    const best = await race({
      small: triggering(few, true),
      large: triggering(many, true),
      off: triggering(many, false),
    });
    const growth = best.large! / best.small!;
    const cells = [ms(best.small!), ms(best.large!), times(growth)];
    rows.push([name, ...cells, ms(best.off!)]);
  }
  printTable('Looking for temporary ids in 20 triggers', rows);

  const loads = Object.entries(await race(LOADS)).map(([name, time]) => [name, ms(time)]);
  printTable('Looking for temporary ids in an ordinary action', [['action', 'time'], ...loads]);
}

import { NEVER } from 'rxjs';
import { guessOf, save, storeWith } from './epics';
import { library } from './library';
import { ms, printTable, race, times, type Contestant } from './measure';
import { range } from './workloads';

const { createTempIds, optimistic } = library;

const SHAPES: Record<string, (size: number) => unknown> = {
  'text that is full of near misses': (size) => 'tmp_a_0123abcd-0123-'.repeat(size),
  'one long word after the prefix': (size) => `tmp_${'a_'.repeat(10 * size)}`,
  rows: (size) => range(size).map((id) => ({ id, title: `row ${id}` })),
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
}

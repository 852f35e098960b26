import assert from 'node:assert/strict';
import { legacy_createStore as createStore, type UnknownAction } from 'redux';
import { bump, createSlices, edit } from './app';
import { library } from './library';
import { ms, printTable, race, times, type Contestant } from './measure';
import { range } from './workloads';

const { commit, enhanceReducer, selectIsPending } = library;

const beginRow = (id: number): UnknownAction => ({
  ...edit(id),
  meta: { transaction: { id, phase: 'begin', key: id } },
});

/** After each of 200 actions, each of 1,000 rows asks whether it is pending. */
function asking(pending: number, actionAt: (n: number) => UnknownAction): Contestant {
  return () => {
    const store = createStore(enhanceReducer(createSlices()));
    for (const id of range(pending)) store.dispatch(beginRow(id));
    return () => {
      for (const n of range(200)) {
        store.dispatch(actionAt(n));
        const state = store.getState();
        let found = 0;
        for (let key = 0; key < 1000; key++) if (selectIsPending(state, { key })) found++;
        assert.equal(found, pending);
      }
    };
  };
}

export async function selectors(): Promise<void> {
  const rows = [['actions', '1 pending', '300 pending', 'ratio']];
  const kinds: Record<string, (n: number) => UnknownAction> = {
    unrelated: bump,
    'begins and commits': (n) => (n % 2 ? commit(1000) : beginRow(1000)),
  };
  for (const [name, actionAt] of Object.entries(kinds)) {
    const best = await race({ one: asking(1, actionAt), many: asking(300, actionAt) });
    const ratio = best.many! / best.one!;
    rows.push([name, ms(best.one!), ms(best.many!), times(ratio)]);
  }
  printTable('1,000 rows call selectIsPending after each of 200 actions', rows);
}

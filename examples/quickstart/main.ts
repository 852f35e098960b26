import { isDeepStrictEqual } from 'node:util';
import type { Middleware } from '@reduxjs/toolkit';
import { awaitOutcome, type TransactionTag } from 'optimistic-epics';
import { startServer } from './server';
import { createStore, rename, retype, tick, type Todo } from './store';

const start = performance.now();
const print = (what: string, detail: string): void => {
  const time = (performance.now() - start).toFixed(0).padStart(5);
  console.log(`${time} ms  ${what.padEnd(34)}${detail}`);
};
const draw = (todos: Todo[]): string =>
  todos.map(({ title, done }) => `[${done ? 'x' : ' '}] ${title.padEnd(9)}`).join(' ');

const logger: Middleware = (store) => (next) => (action) => {
  const result = next(action);
  const { type, meta } = action as { type: string; meta?: { transaction?: TransactionTag } };
  const reason = meta?.transaction?.phase === 'revert' ? ` (${meta.transaction.reason})` : '';
  print(type + reason, draw(store.getState().todos));
  return result;
};

const initial = ['Milk', 'Bread', 'Eggs'].map((title, at) => ({ id: at + 1, title, done: false }));
const server = await startServer(initial, (line) => print('  server', line));
const { dispatch, getState } = createStore(server.url, initial, logger);

console.log('\n1. A rename shows at once, and commits.');
await awaitOutcome(dispatch, rename({ id: 1, title: 'Oat milk' }));

console.log('\n2. A 500 reverts one rename while a later one is in flight.');
await Promise.all([
  awaitOutcome(dispatch, rename({ id: 2, title: 'boom' })),
  awaitOutcome(dispatch, rename({ id: 3, title: 'Six eggs' })),
]);

console.log('\n3. switchMap cancels a request: its socket closes and its guess is reverted.');
dispatch(retype({ id: 2, title: 'Rye' }));
await server.nextWrite();
await awaitOutcome(dispatch, retype({ id: 2, title: 'Rye bread' }));

console.log('\n4. Three edits become one atom and one request.');
await Promise.all(initial.map(({ id }) => awaitOutcome(dispatch, tick({ id, done: true }))));

const saved = (await (await fetch(server.url)).json()) as Todo[];
server.close();
const equal = isDeepStrictEqual(getState(), { todos: saved });
console.log(`\nscreen  ${draw(getState().todos)}\nserver  ${draw(saved)}`);
console.log(`The two ${equal ? 'agree' : 'DIFFER'}. Sockets aborted: ${server.aborted}.`);
process.exitCode = equal && server.aborted === 1 ? 0 : 1;

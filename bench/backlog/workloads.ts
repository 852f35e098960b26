export type Id = string | number;
export type Row = { id: Id; title: string; done: boolean; savedAt?: number };

/** An edit to the row `id` or, without one, a new row. */
export type Write = { id?: number; title: string };

export interface Workload {
  name: string;
  write(n: number): Write;
  /** What the server makes of the row that the write numbered `n` sent. Nothing means a refusal. */
  reply(row: Row, n: number): Row | undefined;
  /** Milliseconds between responses. Without it, each comes in the next task. */
  pace?: number;
  /** Every write goes to the same row, so the requests are sent one at a time. */
  oneRow?: true;
}

export const ROW_COUNT = 1000;
export const WRITE_COUNT = 300;

export const initialRows = (): Row[] =>
  Array.from({ length: ROW_COUNT }, (_, id) => ({ id, title: `row ${id}`, done: false }));

const edit = (n: number): Write => ({ id: n % ROW_COUNT, title: `write ${n}` });
const stamp = (row: Row, n: number): Row => ({ ...row, savedAt: n });

export const WORKLOADS: Workload[] = [
  { name: 'responses equal the guesses', write: edit, reply: (row) => ({ ...row }) },
  { name: 'responses add a timestamp', write: edit, reply: stamp },
  {
    name: 'creates get their ids',

    write: (n) => ({ title: `write ${n}` }),
    reply: (row, n) => ({ ...row, id: ROW_COUNT + n }),
  },
  { name: 'all fail', write: edit, reply: () => undefined },
  { name: 'timestamps, one each 10 ms', write: edit, reply: stamp, pace: 10 },
  {
    name: 'one row, one at a time',
    oneRow: true,
    write: (n) => ({ ...edit(n), id: 0 }),
    reply: stamp,
  },
];

/** Rows as text to compare, in any order and without the fields that a library adds. */
export function summarise(rows: Iterable<Row>): string {
  const lines = Array.from(rows, ({ id, title, done, savedAt }) => [id, title, done, savedAt]);
  return lines
    .map((line) => JSON.stringify(line))
    .sort()
    .join();
}

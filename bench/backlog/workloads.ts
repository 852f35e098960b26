export type Id = string | number;
export type Row = { id: Id; title: string; done: boolean; savedAt?: number };

/** An edit to the row `id` or, without one, a new row. */
export type Write = { id?: number; title: string };

export interface Workload {
  name: string;
  write(n: number): Write;
  /** What the server makes of the row that the write numbered `n` sent. Nothing means a refusal. */
  answer(row: Row, n: number): Row | undefined;
  /** Milliseconds between answers. Without it, each comes in the next task. */
  pace?: number;
  /** The most CPU to use with default options, as a multiple of RTK Query's. */
  target?: number;
}

export const ROW_COUNT = 1000;
export const WRITE_COUNT = 300;

export const initialRows = (): Row[] =>
  Array.from({ length: ROW_COUNT }, (_, id) => ({ id, title: `row ${id}`, done: false }));

const edit = (n: number): Write => ({ id: n % ROW_COUNT, title: `write ${n}` });
const stamp = (row: Row, n: number): Row => ({ ...row, savedAt: n });

export const WORKLOADS: Workload[] = [
  { name: 'answers equal the guesses', target: 1, write: edit, answer: (row) => ({ ...row }) },
  { name: 'answers add a timestamp', target: 1, write: edit, answer: stamp },
  {
    name: 'creates get their ids',
    target: 1,
    write: (n) => ({ title: `write ${n}` }),
    answer: (row, n) => ({ ...row, id: ROW_COUNT + n }),
  },
  { name: 'all fail', target: 1, write: edit, answer: () => undefined },
  { name: 'timestamps, one each 10 ms', target: 1.5, write: edit, answer: stamp, pace: 10 },
  { name: 'one row, one at a time', write: (n) => ({ ...edit(n), id: 0 }), answer: stamp },
];

/** Rows as text to compare, in any order and without the fields that a library adds. */
export function summarise(rows: Iterable<Row>): string {
  const lines = Array.from(rows, ({ id, title, done, savedAt }) => [id, title, done, savedAt]);
  return lines
    .map((line) => JSON.stringify(line))
    .sort()
    .join();
}

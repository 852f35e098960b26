type Run = () => void | Promise<void>;

/** Sets a run up, and returns the part to time. */
export type Contestant = () => Run | Promise<Run>;

const ROUNDS = Number(process.env.ROUNDS ?? 15);

export function heapUsed(): number {
  if (!globalThis.gc) {
    throw new Error('Run the benchmark with `npm run bench`, which exposes gc().');
  }
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** The milliseconds of CPU that this process has used, its collector and compiler included. */
export function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export async function timeOnce(prepare: Contestant): Promise<number> {
  const run = await prepare();
  const start = cpuTime();
  await run();
  return cpuTime() - start;
}

/**
 * Returns each timer's best time. The timers take turns, because a shared machine's speed drifts. A timer
 * that has used three seconds in all skips the remaining rounds.
 */
export async function takeTurns(
  timers: Record<string, () => Promise<number>>,
): Promise<Record<string, number>> {
  const best: Record<string, number> = {};
  const spent: Record<string, number> = {};
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, timer] of Object.entries(timers)) {
      if ((spent[name] ?? 0) > 3000) continue;
      const time = await timer();
      best[name] = Math.min(best[name] ?? Infinity, time);
      spent[name] = (spent[name] ?? 0) + time;
    }
  }
  return best;
}

/**
 * Each contestant's best CPU time, in this process. There is no forced collection between runs: it
 * would throw away optimised code, and time the compiler.
 */
export function race(contestants: Record<string, Contestant>): Promise<Record<string, number>> {
  const timers = Object.entries(contestants).map(([name, one]) => [name, () => timeOnce(one)]);
  return takeTurns(Object.fromEntries(timers));
}

export const ms = (time: number): string =>
  `${time.toFixed(time < 10 ? 2 : time < 100 ? 1 : 0)} ms`;
export const times = (ratio: number): string =>
  `${ratio.toFixed(ratio < 10 ? 2 : ratio < 100 ? 1 : 0)}x`;
export const verdict = (figure: string, met: boolean): string =>
  met ? figure : `${figure} MISSED`;

export function printTable(title: string, rows: string[][]): void {
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`;
  const [head, ...body] = rows.map(line);
  console.log(
    [`\n${title}\n`, head, line(widths.map((width) => '-'.repeat(width))), ...body].join('\n'),
  );
}

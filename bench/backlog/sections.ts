import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { ms, printTable, times } from '../measure';
import { CLIENTS, DEFAULT, PLAIN, PRODUCE, TANSTACK_DB } from './client';
import type { Figures, Job } from './drain';
import { ROW_COUNT, WORKLOADS, WRITE_COUNT } from './workloads';

const ROUNDS = Number(process.env.ROUNDS ?? 3);
const NAMES = Object.keys(CLIENTS);
const MANY_ROWS = WORKLOADS.filter(({ oneRow }) => !oneRow);

function drain(client: string, workload: string, more: Partial<Job> = {}): Figures {
  const job: Job = { client, workload, count: WRITE_COUNT, ...more };
  const script = fileURLToPath(new URL('drain.js', import.meta.url));
  const output = execFileSync(process.execPath, ['--expose-gc', script, JSON.stringify(job)]);
  const figures: Figures = JSON.parse(String(output));
  // Once writes to a row overlap and fail, going back to a snapshot ends wrong.
  const mayBeWrong = client === PLAIN && job.count > ROW_COUNT;
  assert(figures.right || mayBeWrong, `${client} ends in the wrong state: ${workload}`);
  return figures;
}

/** Measures each client's least CPU time, in turns. A client that takes over five seconds runs only once. */
function leastCpu(clients: string[], workload: string): (client: string) => number {
  const least = new Map<string, number>();
  const of = (client: string): number => least.get(client) ?? Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    for (const client of clients) {
      if (round && of(client) > 5000) continue;
      least.set(client, Math.min(of(client), drain(client, workload).cpu));
    }
  }
  return of;
}

export function backlog(): void {
  const rows = WORKLOADS.map(({ name }) => {
    const cpu = leastCpu(NAMES, name);
    const ratio = cpu(PRODUCE) / cpu(TANSTACK_DB);
    return [name, ...NAMES.map((client) => cpu(client).toFixed(0)), times(ratio)];
  });
  printTable(`CPU milliseconds for a backlog of ${WRITE_COUNT} writes`, [
    ['workload', ...NAMES, '`produce`/TanStack DB'],
    ...rows,
  ]);
}

/** Other processes can only lengthen a wait, so each figure is the least of several runs. */
export function stalls(): void {
  const runs = MANY_ROWS.map(({ name }) => {
    const rounds = Array.from({ length: ROUNDS }, () =>
      NAMES.map((client) => drain(client, name, { watch: 'stalls' })),
    );
    const least = (client: string, figure: Exclude<keyof Figures, 'right'>): number =>
      Math.min(...rounds.map((round) => round[NAMES.indexOf(client)]![figure]));
    return { name, least };
  });
  printTable('The longest stall while responses arrive, by the clock', [
    ['workload', ...NAMES, "`produce`, as a share of plain Redux's CPU time"],
    ...runs.map(({ name, least }) => [
      name,
      ...NAMES.map((client) => ms(least(client, 'stall'))),
      `${((100 * least(PRODUCE, 'stall')) / least(PLAIN, 'cpu')).toFixed(0)}%`,
    ]),
  ]);
  const worst = (figure: 'burst' | 'latency'): string[] =>
    NAMES.map((client) => ms(Math.max(...runs.map(({ least }) => least(client, figure)))));
  printTable('Other waits by the clock, in the worst of those workloads', [
    ['wait', ...NAMES],
    ['dispatching the writes', ...worst('burst')],
    ['last response to screen', ...worst('latency')],
  ]);
}

export function backlogGrowth(): void {
  const clients = [PLAIN, DEFAULT, PRODUCE];
  const count = 10 * WRITE_COUNT;
  const rows = MANY_ROWS.map(({ name, pace }) => {
    // A paced run of this size takes half a minute, and holds what the unpaced one does.
    const heap = (more?: Partial<Job>): number =>
      drain(DEFAULT, name, { watch: 'heap', ...more }).heap;
    const memory = pace ? undefined : heap({ count }) / heap();
    return [
      name,
      ...clients.map((client) => {
        const ratio = drain(client, name, { count }).cpu / drain(client, name).cpu;
        return times(ratio);
      }),
      memory === undefined ? '' : times(memory),
    ];
  });
  printTable('Ten times the writes, as a multiple of the CPU time and the memory', [
    ['workload', ...clients, 'our memory'],
    ...rows,
  ]);
}

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { ms, printTable, times, verdict } from '../measure';
import { CLIENTS, DEFAULT, PLAIN, PRODUCE, RTK_QUERY } from './client';
import type { Figures, Job } from './drain';
import { ROW_COUNT, WORKLOADS, WRITE_COUNT } from './workloads';

const ROUNDS = Number(process.env.ROUNDS ?? 3);
const NAMES = Object.keys(CLIENTS);
const TARGETED = WORKLOADS.filter(({ target }) => target);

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

/** Each client's least CPU time. They take turns, and one that takes over five seconds runs once. */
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
  const rows = WORKLOADS.map(({ name, target }) => {
    const cpu = leastCpu(NAMES, name);
    const [overQuery, overPlain] = [cpu(DEFAULT) / cpu(RTK_QUERY), cpu(PRODUCE) / cpu(PLAIN)];
    return [
      name,
      ...NAMES.map((client) => cpu(client).toFixed(0)),
      verdict(times(overQuery), !target || overQuery <= target),
      verdict(times(overPlain), !target || overPlain <= 1.5),
    ];
  });
  printTable(`CPU milliseconds for a backlog of ${WRITE_COUNT} writes`, [
    ['workload', ...NAMES, 'ours/RTK Query', '`produce`/plain'],
    ...rows,
  ]);
}

export function stalls(): void {
  const runs = NAMES.map((client) =>
    TARGETED.map(({ name }) => drain(client, name, { watch: 'stalls' })),
  );
  const worst = (figure: 'burst' | 'stall' | 'latency', most = Infinity): string[] =>
    runs.map((figures) => {
      const time = Math.max(...figures.map((one) => one[figure]));
      return verdict(ms(time), time <= most);
    });
  printTable('Waits by the clock, in the worst of the five backlogs', [
    ['wait', ...NAMES],
    ['dispatching the writes', ...worst('burst')],
    ['longest stall afterwards', ...worst('stall')],
    ['last answer to screen', ...worst('latency', 1000)],
  ]);
}

export function backlogGrowth(): void {
  const clients = [PLAIN, DEFAULT, PRODUCE];
  const count = 10 * WRITE_COUNT;
  const rows = TARGETED.map(({ name, pace }) => {
    // A paced run of this size takes half a minute, and holds what the unpaced one does.
    const heap = (more?: Partial<Job>): number =>
      drain(DEFAULT, name, { watch: 'heap', ...more }).heap;
    const memory = pace ? undefined : heap({ count }) / heap();
    return [
      name,
      ...clients.map((client) => {
        const ratio = drain(client, name, { count }).cpu / drain(client, name).cpu;
        return verdict(times(ratio), client === PLAIN || ratio <= 15);
      }),
      memory === undefined ? '' : verdict(times(memory), memory <= 10),
    ];
  });
  printTable('Ten times the writes (target: 15x the CPU and 10x the memory at most)', [
    ['workload', ...clients, 'our memory'],
    ...rows,
  ]);
}

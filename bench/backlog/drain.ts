// One client drains one backlog, in a process of its own, and prints what it measured as JSON.
import assert from 'node:assert/strict';
import { setImmediate as nextTask } from 'node:timers/promises';
import { cpuTime, heapUsed } from '../measure';
import { CLIENTS } from './client';
import { createServer } from './server';
import { WORKLOADS, summarise, type Row } from './workloads';

export interface Job {
  client: string;
  workload: string;
  count: number;
  /** Watching the event loop or the heap costs CPU, so each takes a run of its own. */
  watch?: 'stalls' | 'heap';
}

/** Times are in milliseconds. */
export interface Figures {
  cpu: number;
  /** The one task that dispatches all the writes. */
  burst: number;
  /** The longest that the event loop was held up after that. */
  stall: number;
  /** From the last response until it is on screen. */
  latency: number;
  /** The bytes held with every write pending, or at the last response if that is more. */
  heap: number;
  /** The screen ends up the same as the server. */
  right: boolean;
}

const job: Job = JSON.parse(process.argv[2] ?? '');
const workload = WORKLOADS.find(({ name }) => name === job.workload);
const createClient = await CLIENTS[job.client]?.();
assert(workload && createClient);

let screen: Row[] = [];
const server = createServer(workload);
const client = await createClient(server.save, (rows) => (screen = rows));
const heap = (): number => (job.watch === 'heap' ? heapUsed() : 0);
// This also collects what loading has left, which is no part of the work.
const heapBefore = heapUsed();

const cpuBefore = cpuTime();
const start = performance.now();
for (let n = 0; n < job.count; n++) {
  const { id, title } = workload.write(n);
  if (id === undefined) client.create(title);
  else client.edit(id, title);
}
await nextTask();
const burst = performance.now() - start;
const guessed = client.rows();
const heapPending = heap();

let stall = 0;
let lastTick = performance.now();
function tick(): void {
  stall = Math.max(stall, performance.now() - lastTick);
  lastTick = performance.now();
}
if (job.watch === 'stalls') setInterval(tick, 1);

await server.respond(job.count);
const respondedAt = performance.now();
const heapResponded = heap();
await client.settled();
await nextTask();
const latency = performance.now() - respondedAt;
const cpu = cpuTime() - cpuBefore;
tick();

const lastTitle = workload.write(job.count - 1).title;
assert(
  guessed.some(({ title }) => title === lastTitle),
  'The last guess was not made at once.',
);
const right = summarise(screen) === summarise(server.rows.values());

const held = Math.max(heapPending, heapResponded, heapBefore) - heapBefore;
const figures: Figures = { cpu, burst, stall, latency, heap: held, right };
// Some clients keep timers for their caches.
process.stdout.write(JSON.stringify(figures), () => process.exit());

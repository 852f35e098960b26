import assert from 'node:assert/strict';
import { selectIsPending } from 'optimistic-epics';
import { summarise } from './app';
import { OURS, PEERS, bare, type CreateEngine, type Engine } from './engines';
import { ms, printTable, race, times, type Contestant } from './measure';
import { WORKLOADS, expectedOf, range, type Workload } from './workloads';

type Entrant = [name: string, create: CreateEngine, scale: number, repeats?: number];

/** Times engines on a workload. This library must end in the right state. Peers that don't are listed. */
async function run(
  workload: Workload,
  entrants: Entrant[],
): Promise<{ best: Record<string, number>; wrong: string[] }> {
  const ends = new Map<string, Engine>();
  const contestants = entrants.map(([name, create, scale, repeats = 1]): [string, Contestant] => [
    name,
    () => {
      const engines = range(repeats).map(() => create(workload.app.createSlices()));
      ends.set(name, engines[0]!);
      for (const engine of engines) workload.prepare?.(engine, scale);
      return () => engines.forEach((engine) => workload.run(engine, scale));
    },
  ]);
  const best = await race(Object.fromEntries(contestants));
  const wrong = entrants.filter(([name, create, scale]) => {
    const state = ends.get(name)!.state();
    const right = summarise(state) === expectedOf(workload, scale) && !selectIsPending(state);
    assert(
      right || !Object.values(OURS).includes(create),
      `${name} is wrong after ${workload.name}`,
    );
    return !right && create !== bare;
  });
  return { best, wrong: wrong.map(([name]) => name) };
}

export async function speed(): Promise<void> {
  const engines = Object.entries({ bare, ...PEERS, ...OURS });
  const absolute = [['workload', ...engines.map(([name]) => name)]];
  const relative = [['workload', 'against', ...Object.keys(OURS)]];
  for (const workload of WORKLOADS) {
    const { best, wrong } = await run(
      workload,
      engines.map(([name, create]) => [name, create, 1]),
    );
    const cell = (name: string): string => ms(best[name]!) + (wrong.includes(name) ? ' WRONG' : '');
    absolute.push([workload.name, ...engines.map(([name]) => cell(name))]);
    const fastest = Object.keys(PEERS).sort((a, b) => best[a]! - best[b]!)[0]!;
    const rival = workload.name === 'idle' ? 'bare' : fastest;
    const ratios = Object.keys(OURS).map((name) => times(best[rival]! / best[name]!));
    relative.push([workload.name, rival, ...ratios]);
  }
  printTable('Best times. WRONG marks a peer that ends in the wrong state.', absolute);
  printTable('Speed-ups', relative);
}

export async function growth(): Promise<void> {
  const rows = [['workload', ...Object.keys(OURS)]];
  for (const workload of WORKLOADS.filter(({ quadratic }) => !quadratic)) {
    // Ten small runs against one large, since a short run has more luck in finding a quiet moment.
    const entrants = Object.entries(OURS).flatMap(([name, create]): Entrant[] => [
      [`${name}, small`, create, 1, 10],
      [name, create, 10],
    ]);
    const { best } = await run(workload, entrants);
    const ratios = Object.keys(OURS).map((name) => (10 * best[name]!) / best[`${name}, small`]!);
    rows.push([workload.name, ...ratios.map(times)]);
  }
  printTable('Time at ten times the size', rows);
}

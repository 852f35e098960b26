import assert from 'node:assert/strict';
import { selectIsPending } from 'optimistic-epics';
import { createSlices, summarise } from './app';
import { OURS, PEERS, bare, type CreateEngine, type Engine } from './engines';
import { ms, printTable, race, times, verdict, type Contestant } from './measure';
import { WORKLOADS, expectedOf, type Workload } from './workloads';

/** Races engines on a workload. Ours must end in the right state; a peer that doesn't is named. */
async function run(
  workload: Workload,
  entrants: [name: string, create: CreateEngine, scale: number][],
): Promise<{ best: Record<string, number>; wrong: string[] }> {
  const ends = new Map<string, Engine>();
  const contestants = entrants.map(([name, create, scale]): [string, Contestant] => [
    name,
    () => {
      const engine = create(createSlices());
      ends.set(name, engine);
      workload.prepare?.(engine, scale);
      return () => workload.run(engine, scale);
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
    const ratios = Object.keys(OURS).map((name, form) => {
      const [ratio, target] = [best[rival]! / best[name]!, workload.targets[form]!];
      return verdict(`${times(ratio)} (target ${times(target)})`, ratio >= target);
    });
    relative.push([workload.name, rival, ...ratios]);
  }
  printTable('Best times. WRONG marks a peer that ends in the wrong state.', absolute);
  printTable('Speed-ups', relative);
}

export async function growth(): Promise<void> {
  const rows = [['workload', ...Object.keys(OURS)]];
  for (const workload of WORKLOADS.filter(({ quadratic }) => !quadratic)) {
    const { best } = await run(
      workload,
      Object.entries(OURS).flatMap(([name, create]) =>
        [1, 10].map((scale): [string, CreateEngine, number] => [`${name} ${scale}`, create, scale]),
      ),
    );
    const ratios = Object.keys(OURS).map((name) => best[`${name} 10`]! / best[`${name} 1`]!);
    rows.push([workload.name, ...ratios.map((ratio) => verdict(times(ratio), ratio <= 12))]);
  }
  printTable('Time at ten times the size (target: about 12x at most)', rows);
}

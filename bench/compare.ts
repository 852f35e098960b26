import { fork, type ChildProcess } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { COMPARED } from './compared';
import { ms, printTable, takeTurns, times } from './measure';

function nextRound(child: ChildProcess): Promise<number> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error('A workload failed, with the error above.'));
    child.once('exit', fail).once('message', (time) => {
      child.off('exit', fail);
      resolve(Number(time));
    });
    child.send('go');
  });
}

/** Compares this build with the one in the folder `BASELINE`. Each runs in its own process, in turns. */
export async function compare(): Promise<void> {
  const entry = resolve(process.env.BASELINE ?? '', 'index.js');
  if (!process.env.BASELINE || !existsSync(entry)) {
    throw new Error("Set BASELINE to another build's dist folder, which has its index.js.");
  }
  const rows = [['workload', 'baseline', 'this build', 'ratio']];
  for (const name of Object.keys(COMPARED).filter((name) =>
    name.includes(process.env.ONLY ?? ''),
  )) {
    const start = (BUILD: string): ChildProcess =>
      fork(new URL('rounds.js', import.meta.url), [name], { env: { ...process.env, BUILD } });
    const [theirs, ours] = [start(pathToFileURL(entry).href), start('optimistic-epics')];
    try {
      const best = await takeTurns({
        theirs: () => nextRound(theirs),
        ours: () => nextRound(ours),
      });
      const ratio = best.ours! / best.theirs!;
      rows.push([name, ms(best.theirs!), ms(best.ours!), times(ratio)]);
    } finally {
      theirs.kill();
      ours.kill();
    }
  }
  printTable('Against another build', rows);
}

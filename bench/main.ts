// Runs every section, or those named: `npm run bench -- speed memory`.
import { cpus } from 'node:os';

// Before the imports, since some of the peers read it as they load.
process.env.NODE_ENV = 'production';
const { backlog, stalls, backlogGrowth } = await import('./backlog/sections');
const { selectors } = await import('./selectors');
const { tempIds } = await import('./tempIds');
const { compare } = await import('./compare');
const { speed, growth } = await import('./reducers');
const { operators } = await import('./epics');
const { memory, leak } = await import('./memory');
const { outbox } = await import('./outbox/section');

const usual = {
  backlog,
  stalls,
  'backlog-growth': backlogGrowth,
  selectors,
  'temp-ids': tempIds,
  speed,
  growth,
  operators,
  memory,
  leak,
  outbox,
};
const sections: Record<string, () => unknown> = { ...usual, compare };
const names =
  process.argv.length > 2
    ? process.argv.slice(2)
    : Object.keys(process.env.BASELINE ? sections : usual);
const unknown = names.find((name) => !Object.hasOwn(sections, name));
if (unknown) {
  throw new Error(`No section "${unknown}". Choose from: ${Object.keys(sections).join(', ')}.`);
}

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`);
for (const name of names) await sections[name]!();

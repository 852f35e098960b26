// Prints what each import adds to an app, and fails if one has outgrown its guard.
import { gzipSync } from 'node:zlib';
import { bundle } from './bundle';
import { printTable } from './measure';

const CORE = `export { optimistic, bufferAtom, enhanceReducer, transactionMiddleware } from 'optimistic-epics';`;

async function bytesOf(contents: string): Promise<number> {
  const stdin = { contents, resolveDir: '.' };
  const code = await bundle({ stdin, format: 'esm', external: ['redux', 'rxjs'] });
  return gzipSync(code, { level: 9 }).length;
}

const core = await bytesOf(CORE);
const added = async (names: string, entry = ''): Promise<number> =>
  (await bytesOf(`${CORE} export { ${names} } from 'optimistic-epics${entry}';`)) - core;

const sizes: [name: string, bytes: number, guard: number][] = [
  ['the core', core, 18_500],
  [
    '`enhanceReducer` alone',
    await bytesOf(`export { enhanceReducer } from 'optimistic-epics';`),
    6600,
  ],
  ['`refresh` and `createQueue`, added', await added('refresh, createQueue'), 3700],
  ['`createTempIds` and `tempId`, added', await added('createTempIds, tempId'), 3400],
  ['`createOutbox`, added', await added('createOutbox', '/outbox'), 25_700],
  ['`createInspector`, added', await added('createInspector', '/inspector'), 11_700],
];

const rows = sizes.map(([name, bytes, guard]) => [name, String(bytes), String(guard)]);
printTable('Gzipped bytes', [['import', 'bytes', 'guard'], ...rows]);
for (const [name, bytes, guard] of sizes) {
  if (bytes <= guard) continue;
  console.error(`Too large: ${name}, by ${bytes - guard} bytes.`);
  process.exitCode = 1;
}

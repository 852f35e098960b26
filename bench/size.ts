// Prints what each import adds to an app, and fails if one has outgrown its guard.
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { printTable } from './measure';

const CORE = `export { optimistic, bufferAtom, enhanceReducer, transactionMiddleware } from 'optimistic-epics';`;

async function bytesOf(contents: string): Promise<number> {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    minify: true,
    format: 'esm',
    external: ['redux', 'rxjs'],
    define: { 'process.env.NODE_ENV': '"production"' },
    write: false,
    logLevel: 'error',
  });
  return gzipSync(outputFiles[0]!.contents, { level: 9 }).length;
}

const core = await bytesOf(CORE);
const added = async (names: string, entry = ''): Promise<number> =>
  (await bytesOf(`${CORE} export { ${names} } from 'optimistic-epics${entry}';`)) - core;

const sizes: [name: string, bytes: number, guard: number][] = [
  ['the core', core, 17_500],
  [
    '`enhanceReducer` alone',
    await bytesOf(`export { enhanceReducer } from 'optimistic-epics';`),
    6500,
  ],
  ['`refresh` and `createQueue`, added', await added('refresh, createQueue'), 2500],
  ['`createOutbox`, added', await added('createOutbox', '/outbox'), 15_000],
  ['`createInspector`, added', await added('createInspector', '/inspector'), 11_500],
];

const rows = sizes.map(([name, bytes, guard]) => [name, String(bytes), String(guard)]);
printTable('Gzipped bytes', [['import', 'bytes', 'guard'], ...rows]);
for (const [name, bytes, guard] of sizes) {
  if (bytes <= guard) continue;
  console.error(`Too large: ${name}, by ${bytes - guard} bytes.`);
  process.exitCode = 1;
}

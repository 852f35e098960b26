import { fileURLToPath } from 'node:url';
import { build } from 'vite';

/** The built files, keyed by the path of their URL. */
export type Assets = ReadonlyMap<string, string | Uint8Array>;

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** Builds the page in memory, so the server cannot serve any other file. */
export async function bundle(): Promise<Assets> {
  const result = await build({
    root: here('..'),
    configFile: false,
    logLevel: 'error',
    resolve: {
      alias: [{ find: /^optimistic-epics(.*)/, replacement: here('../../../lib$1/index.ts') }],
    },
    // A development build enables the checks in React, Redux Toolkit and the library.
    mode: 'development',
    define: { 'process.env.NODE_ENV': '"development"' },
    build: { write: false, minify: false, sourcemap: true },
  });
  const files = [result].flat().flatMap((built) => ('output' in built ? built.output : []));
  return new Map(
    files.map((file) => [`/${file.fileName}`, file.type === 'chunk' ? file.code : file.source]),
  );
}

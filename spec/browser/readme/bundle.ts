import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { filesOf } from '../../docs/samples';

const POLL = 'timer(0, 30_000)';
const FAST_POLL = 'timer(0, 700)';

/** Bundles user.ts with the README's store.ts and todos.ts. Only the polling interval is changed. */
export async function bundleReadme() {
  const files = filesOf(readFileSync('README.md', 'utf8'));
  const codeOf = (name) => files.find((file) => file.name === name).code;
  if (!codeOf('store.ts').includes(POLL)) throw new Error(`The README's store.ts has no ${POLL}.`);

  const readme = {
    name: 'readme',
    setup(bundler) {
      bundler.onResolve({ filter: /^\.\/(store|todos)$/ }, ({ path, importer }) =>
        importer.includes('node_modules')
          ? undefined
          : { path: `${path.slice(2)}.ts`, namespace: 'readme' },
      );
      bundler.onLoad({ filter: /./, namespace: 'readme' }, ({ path }) => ({
        contents: codeOf(path).replace(POLL, FAST_POLL),
        loader: 'ts',
        resolveDir: '.',
      }));
    },
  };
  const { outputFiles } = await build({
    entryPoints: ['spec/browser/readme/user.ts'],
    bundle: true,
    write: false,
    define: { 'process.env.NODE_ENV': '"production"' },
    alias: {
      'optimistic-epics': './lib/index.ts',
      'optimistic-epics/outbox': './lib/outbox/index.ts',
    },
    plugins: [readme],
  });
  return outputFiles[0].text;
}

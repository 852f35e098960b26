import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll } from 'vitest';

/** Returns the code blocks of a page in one language. */
export const blocksOf = (page, language) =>
  [...readFileSync(page, 'utf8').matchAll(/^```(\w+)\n(.*?)^```/gms)]
    .filter(([, fence]) => language.test(fence))
    .map(([, , code]) => code);

/**
 * Writes the samples of a page that start with a file name, and returns a function that imports some.
 * `edits` maps a file name to `[from, to]` pairs, for a spec that shows what a part of the code is for.
 */
export function useGuide(page, edits = {}) {
  const files = new Map(
    blocksOf(page, /^(ts|tsx|js)$/).map((code) => [/^\/\/ (\S+)\n/.exec(code)?.[1], code]),
  );
  files.delete(undefined);
  for (const [name, replacements] of Object.entries(edits)) {
    for (const [from, to] of replacements) {
      const edited = files.get(name).replace(from, to);
      if (edited === files.get(name)) throw new Error(`${name} in ${page} has no "${from}".`);
      files.set(name, edited);
    }
  }
  return useFiles([...files].map(([name, code]) => ({ name, code })));
}

/** Writes these files to a temporary folder, and returns a function that imports some. */
export function useFiles(files) {
  mkdirSync('reports', { recursive: true });
  const folder = mkdtempSync('reports/guide-');
  afterAll(() => rmSync(folder, { recursive: true }));
  for (const { name, code } of files) writeFileSync(join(folder, name), code);
  return (...names) => import(bundle(folder, names));
}

/** Bundles the files as an app's would be, so that they are all evaluated in one tick. */
function bundle(folder, names) {
  const outfile = resolve(folder, `${names.join('+')}.bundle.js`);
  if (existsSync(outfile)) return outfile;
  const contents = names.map((name) => `export * from './${name}';`).join('');
  buildSync({
    stdin: { contents, resolveDir: folder },
    outfile,
    bundle: true,
    // This package's `sideEffects: false` would otherwise drop a sample that exports nothing.
    ignoreAnnotations: true,
    packages: 'external',
    format: 'esm',
    jsx: 'automatic',
  });
  return outfile;
}

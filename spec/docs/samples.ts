import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

/** A sample with this line completes the samples before it, which are only fragments. */
const PLACEHOLDER = '// The examples above go here.\n';

/** The TypeScript blocks of a text. A block is named by its first line, such as `// store.ts`. */
export function filesOf(markdown) {
  const files = [...markdown.matchAll(/^```(tsx?)\n(.*?)^```/gms)].map(
    ([, extension, code], index) => ({
      name: /^\/\/ (\S+\.tsx?)\n/.exec(code)?.[1] ?? `${index}.${extension}`,
      code,
    }),
  );
  const host = files.find(({ code }) => code.includes(PLACEHOLDER));
  if (host) {
    const fragments = files.splice(0, files.indexOf(host)).map(({ code }) => code);
    host.code = host.code.replace(PLACEHOLDER, () => fragments.join('\n'));
  }
  return files;
}

export const samplesOf = (page) => filesOf(readFileSync(page, 'utf8')).map(({ code }) => code);

/** Writes the files in order, so a later version of a file replaces an earlier one. */
export function writeFiles(files, folder) {
  for (const { name, code } of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), code);
  }
}

/**
 * Writes a page's samples into a folder inside the package, where they find it by name. Returns a
 * function that imports the first sample that contains a text.
 */
export function writeSamples(page, folder) {
  const files = filesOf(readFileSync(page, 'utf8'));
  mkdirSync(folder, { recursive: true });
  writeFiles(files, folder);
  return (text) => import(resolve(folder, files.find(({ code }) => code.includes(text)).name));
}

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

/** The TypeScript blocks of a text. A block is named by its first line, such as `// store.ts`. */
export const filesOf = (markdown) =>
  [...markdown.matchAll(/^```(tsx?)\n(.*?)^```/gms)].map(([, extension, code], index) => ({
    name: /^\/\/ (\S+\.tsx?)\n/.exec(code)?.[1] ?? `${index}.${extension}`,
    code,
  }));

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

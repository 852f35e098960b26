import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const samplesOf = (page) =>
  [...readFileSync(page, 'utf8').matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);

/**
 * Writes a page's samples into a folder inside the package, where they find it by name. Returns the
 * way to import the one that contains a text.
 */
export function writeSamples(page, folder) {
  mkdirSync(folder, { recursive: true });
  const files = samplesOf(page).map((code, index) => {
    const path = join(folder, /^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `${index}.ts`);
    writeFileSync(path, code);
    return { path, code };
  });
  return (text) => import(resolve(files.find(({ code }) => code.includes(text)).path));
}

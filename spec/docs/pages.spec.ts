import { execFile } from 'node:child_process';
import { existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { rtkQueryWithConflicts } from './rtkQueryWithConflicts';
import { samplesOf, writeFiles, writeSamples } from './samples';
import { TUTORIAL, tutorialSteps } from './tutorial';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(page, 'utf8');
const folder = 'reports/samples';

async function node(...args) {
  const env = { PATH: process.env.PATH, NO_COLOR: '1' };
  const {
    stdout,
    stderr,
    code = 0,
  } = await promisify(execFile)(process.execPath, args, { env }).catch((error) => error);
  return { output: stdout + stderr, code };
}

beforeAll(() => {
  rmSync(folder, { recursive: true, force: true });
  for (const page of pages.filter((page) => page !== TUTORIAL)) {
    writeSamples(page, join(folder, basename(page, '.md')));
  }
  writeFiles(rtkQueryWithConflicts(), join(folder, 'rtk-query-with-conflicts'));
  tutorialSteps().forEach((files, index) => writeFiles(files, join(folder, `step-${index + 1}`)));
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ extends: '../../tsconfig.json', include: ['.'] }),
  );
  writeFileSync(join(folder, 'vitest.config.js'), 'export default {};');
});
afterAll(() => rmSync(folder, { recursive: true }));

it('compiles every sample, and the tutorial after each of its steps', async () => {
  expect(pages.flatMap(samplesOf).length).toBeGreaterThan(20);
  expect(await node('node_modules/typescript/bin/tsc', '-p', folder)).toEqual({
    output: '',
    code: 0,
  });
});

it('runs the samples that are tests', async () => {
  const result = await node('node_modules/vitest/vitest.mjs', 'run', '--root', folder);
  const tests = pages.flatMap(samplesOf).filter((code) => /^\/\/ \S+\.spec\.ts\n/.test(code));
  const summary = new RegExp(`Test Files\\s+${tests.length} passed`);
  expect(result).toEqual({ output: expect.stringMatching(summary), code: 0 });
});

it.each(pages)('has no broken link in %s', (page) => {
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(
    ([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      if (!existsSync(target)) return true;
      return (
        anchor &&
        ![...read(target).matchAll(/^#+ (.*)/gm)].some(([, heading]) => slug(heading) === anchor)
      );
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import manifest from '../../package.json';
import { writeSamples } from '../docs/samples';
import { openPage } from './inPage';
import { STACKS } from './stacks';
import { createWorkspace, publish } from './workspace';

const ENTRIES = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => manifest.name + path.slice(1));

const INSTALLS = [
  ...Object.keys(STACKS).map((stack) => ['the tarball', stack]),
  ['a git URL', 'redux 5'],
  ['a git URL', 'redux 4'],
];

/** The count after a restart, the count once online, and the records left. */
const CONVERGED = '1 101 0';

const workspace = createWorkspace();
let sources;

beforeAll(async () => {
  sources = await publish(workspace.folder('source'));
});
afterAll(workspace.remove);

describe.each(INSTALLS)('installed from %s beside %s', (source, stack) => {
  const peers = STACKS[stack];
  const tsc = (args) => app.tool('typescript/bin/tsc', `--strict --target es2022 ${args}`);
  let app;

  beforeAll(async () => {
    app = workspace.folder(`${source} ${stack}`.replaceAll(' ', '-'));
    const dependencies = {
      ...peers,
      '@types/node': manifest.devDependencies['@types/node'],
      [manifest.name]: sources[source],
    };
    app.write('package.json', JSON.stringify({ private: true, type: 'module', dependencies }));
    await app.run('npm install --prefer-offline --strict-peer-deps --no-audit --no-fund');
  });

  /** What each entry exports at run time, when loaded with `load`. */
  async function namesBy(load, extension) {
    const names = ENTRIES.map((entry) => `Object.keys(${load}('${entry}')).sort()`);
    app.write(`names.${extension}`, `console.log(JSON.stringify([${names}]));`);
    const { stdout, stderr } = await app.node(`names.${extension}`);
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  }

  test('there is one copy of each peer, in the version asked for', async () => {
    await app.run('npm ls --all');
    const installed = Object.entries(app.readJson('package-lock.json').packages);
    for (const [name, version] of Object.entries(peers)) {
      const copies = installed.filter(([path]) => path.endsWith(`node_modules/${name}`));
      expect(copies.map(([, copy]) => copy.version)).toEqual([version]);
    }
  });

  test('every entry loads as ESM and as CJS, with the same exports', async () => {
    const names = await namesBy('await import', 'mjs');
    expect(names).not.toContainEqual([]);
    expect(await namesBy('require', 'cjs')).toEqual(names);
  });

  test('every entry type-checks as ESM and as CJS, and declares just what it exports', async () => {
    const checks = (await namesBy('require', 'cjs')).map(
      (names, index) => `
        import * as entry${index} from '${ENTRIES[index]}';
        export const names${index}: Record<keyof typeof entry${index}, 0> = {
          ${names.map((name) => `${name}: 0`)}
        };`,
    );
    for (const name of ['entries.mts', 'entries.cts']) app.write(name, checks.join('\n'));
    await tsc('--module node16 --skipDefaultLibCheck --noEmit entries.mts entries.cts');
  });

  describe('an online app and an offline app', () => {
    let compiled;

    beforeAll(async () => {
      const files = ['job.mts', 'job.cts', 'offline.mts', 'offline.cts'];
      for (const name of files) app.copy(`spec/installed/app/${name.slice(0, -3)}ts`, name);
      compiled = tsc(`--module node16 --types node --skipLibCheck ${files.join(' ')}`);
      // tsc emits even if there are type errors. The next test reports those.
      await compiled.catch(() => {});
    });

    test('type-checks', () => compiled);

    test.each(['mjs', 'cjs'])('runs as .%s', async (extension) => {
      app.write('main.mjs', `import { run } from './job.${extension}'; console.log(await run());`);
      expect(await app.node('main.mjs')).toEqual({ stdout: 'done\n', stderr: '' });
    });

    test.each(['mjs', 'cjs'])('restores a write as .%s in Node', async (extension) => {
      const main = `import { start } from './offline.${extension}'; console.log(await (await start())());`;
      app.write('main.mjs', main);
      expect(await app.node('main.mjs')).toEqual({ stdout: `${CONVERGED}\n`, stderr: '' });
    });

    test.each(['mjs', 'cjs'])('restores and shows a write as .%s in a page', async (extension) => {
      const page = await openPage(`${app.path}/offline.${extension}`);
      const finish = await page.evaluateHandle('app.start()');
      await page.getByText('offline', { exact: true }).waitFor();
      expect(await finish.evaluate((call) => call())).toBe(CONVERGED);
      await page.getByText('committed', { exact: true }).waitFor();
    });

    test('runs with the ESM and the CJS build together in one store', async () => {
      app.copy('spec/installed/app/mixed.mjs', 'mixed.mjs');
      const stdout = `${Array(8).fill('done')}\n${CONVERGED},${CONVERGED}\n`;
      expect(await app.node('mixed.mjs')).toEqual({ stdout, stderr: '' });
    });
  });

  if ('@reduxjs/toolkit' in peers) {
    test('the quickstart type-checks and runs', async () => {
      app.copy('examples/quickstart', 'quickstart');
      await tsc('--module preserve --types node --skipLibCheck --noEmit quickstart/main.ts');
      const { stdout } = await app.tool('tsx/dist/cli.mjs', 'quickstart/main.ts');
      expect(stdout).toContain('The two agree');
    });

    test("the README's samples type-check", async () => {
      writeSamples('README.md', `${app.path}/readme`);
      await tsc('--module preserve --skipLibCheck --noEmit readme/post.ts readme/store.ts');
    });
  }
});

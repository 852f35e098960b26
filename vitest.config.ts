import { fileURLToPath } from 'node:url';
import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** Specs import the package by name. On Redux 5 they get its source, and on Redux 4 the build. */
export const source = [
  { find: /^optimistic-epics$/, replacement: here('lib/index.ts') },
  { find: /^optimistic-epics\/(outbox|inspector)$/, replacement: here('lib/$1/index.ts') },
  { find: /^optimistic-epics\/(.+)$/, replacement: here('lib/compat/$1.ts') },
];

const redux4 = [
  { find: /^optimistic-epics$/, replacement: here('dist/index.js') },
  { find: /^optimistic-epics\/(.+)$/, replacement: here('dist/$1.js') },
  { find: /^redux$/, replacement: 'redux4' },
  { find: /^redux-observable$/, replacement: 'redux-observable2' },
];

/** These build, install or start a browser, and each has an npm script of its own. */
const slow = ['browser', 'installed'];

function stack(
  name: string,
  alias: typeof source,
  exclude: string[] = [],
): TestProjectInlineConfiguration {
  return {
    resolve: { alias },
    test: {
      name,
      include: ['spec/**/*.spec.ts'],
      exclude: [...slow.map((folder) => `spec/${folder}/**`), ...exclude],
      restoreMocks: true,
      testTimeout: 60_000,
      typecheck: {
        enabled: true,
        include: ['spec/**/*.spec-d.ts'],
        exclude,
        tsconfig: `spec/tsconfig.${name}.json`,
      },
    },
  };
}

export default defineConfig({
  test: {
    projects: [
      stack('redux5', source),
      stack('redux4', redux4, ['spec/{docs,guides}/**', '**/*.redux5.spec-d.ts']),
      ...slow.map((name) => ({
        resolve: { alias: source },
        test: {
          name,
          include: [`spec/${name}/**/*.spec.ts`],
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      })),
    ],
  },
});

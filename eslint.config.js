import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Imports point down this list. Folders on one line don't know each other. */
const LAYERS = [
  ['compat', 'outbox', 'inspector'],
  ['operators', 'refresh'],
  ['temp-ids'],
  ['request'],
  ['middleware'],
  ['transaction'],
  ['reducer'],
  ['actions'],
];

/** The drop-in entries run without RxJS, and so must all that they import. */
const WITHOUT_RXJS = ['compat', 'middleware', 'transaction', 'reducer', 'actions'];
const WITH_RXJS = ['operators', 'refresh', 'temp-ids', 'request'];

function forbiddenIn(folder, layer) {
  const above = LAYERS.slice(0, layer + 1).flat();
  const folders = [...above, ...(WITHOUT_RXJS.includes(folder) ? WITH_RXJS : [])];
  return [
    '../index',
    ...[...new Set(folders)].filter((other) => other !== folder).map((other) => `../${other}/*`),
    ...(WITHOUT_RXJS.includes(folder) ? ['rxjs', 'rxjs/*'] : []),
    ...(folder === 'outbox' ? [] : ['idb']),
  ];
}

export default tseslint.config(
  { ignores: ['**/dist', 'reports', '.stryker-tmp'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      curly: ['error', 'multi-line'],
      '@typescript-eslint/no-unused-vars': [
        'error',
        { ignoreRestSiblings: true, argsIgnorePattern: '^_' },
      ],
    },
  },
  {
    files: ['lib/**'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  LAYERS.flatMap((folders, layer) =>
    folders.map((folder) => ({
      files: [`lib/${folder}/**`],
      rules: {
        'no-restricted-imports': ['error', { patterns: [{ group: forbiddenIn(folder, layer) }] }],
      },
    })),
  ),
);

import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Imports point down this list: each folder may use `actions`, and only `compat` uses more. */
const layers = {
  compat: ['rxjs', 'rxjs/*', '**/operators/*', '../index'],
  operators: ['**/compat/*', '**/middleware/*', '**/reducer/*', '../index'],
  middleware: ['rxjs', '**/compat/*', '**/operators/*', '**/reducer/*', '../index'],
  reducer: ['rxjs', '**/compat/*', '**/operators/*', '**/middleware/*', '../index'],
  actions: ['rxjs', 'redux', '../*'],
};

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
  Object.entries(layers).map(([folder, group]) => ({
    files: [`lib/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ group }] }] },
  })),
);

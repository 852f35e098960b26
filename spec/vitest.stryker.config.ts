import { defineConfig } from 'vitest/config';
import { source } from '../vitest.config';

/** The specs that run the source in process, on one stack: the others can't see a mutant. */
export default defineConfig({
  resolve: { alias: source },
  test: {
    include: ['spec/{actions,reducer,middleware,operators,compat,scenarios}/**/*.spec.ts'],
    restoreMocks: true,
    testTimeout: 60_000,
  },
});

import { defineConfig } from 'vitest/config';
import { source } from '../vitest.config.ts';

/** The quick specs that run the source in process, on one stack. */
export default defineConfig({
  resolve: { alias: source },
  test: {
    include: [
      'spec/{actions,reducer,middleware,request,temp-ids,operators,refresh,outbox,inspector,compat,scenarios}/**/*.spec.ts',
      'spec/integrations/{dynamicMiddleware,stateSync}.spec.ts',
    ],
    exclude: [
      'spec/scenarios/scale.spec.ts',
      'spec/compat/overlap.spec.ts',
      'spec/outbox/simulation/**',
    ],
    isolate: false,
    restoreMocks: true,
    testTimeout: 60_000,
  },
});

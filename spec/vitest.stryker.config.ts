import { defineConfig } from 'vitest/config';
import { source } from '../vitest.config.ts';

const ALL_FOLDERS =
  'actions,reducer,middleware,request,temp-ids,operators,refresh,outbox,inspector,compat,scenarios';

/** `SPECS=outbox,refresh` runs only these folders of specs, which is much quicker. */
const folders = (process.env.SPECS ?? ALL_FOLDERS).split(',');

/** The quick specs that run the source in process, on one stack. */
export default defineConfig({
  resolve: { alias: source },
  test: {
    include: [
      ...folders.map((folder) => `spec/${folder}/**/*.spec.ts`),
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

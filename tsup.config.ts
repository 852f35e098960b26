import { defineConfig } from 'tsup';

export default defineConfig({
  entry: { index: 'lib/index.ts' },
  format: ['esm', 'cjs'],
  target: 'es2022',
  // Without these two, each CJS entry gets its own copy of the shared code.
  splitting: true,
  treeshake: true,
  sourcemap: true,
  clean: true,
  // tsup sets `baseUrl`, which TypeScript 6 deprecates.
  dts: { compilerOptions: { ignoreDeprecations: '6.0', stripInternal: true } },
});

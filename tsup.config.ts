import { defineConfig, type Options } from 'tsup';

const entry = {
  index: 'lib/index.ts',
  outbox: 'lib/outbox/index.ts',
  optimist: 'lib/compat/optimist.ts',
  manager: 'lib/compat/manager.ts',
  atoms: 'lib/compat/atoms.ts',
  'call-api': 'lib/compat/call-api.ts',
  inspector: 'lib/inspector/index.ts',
};

const code: Options = {
  target: 'es2022',
  // Without these two, each CJS entry gets its own copy of the shared code.
  splitting: true,
  treeshake: true,
  sourcemap: true,
};

// tsup sets `baseUrl`, which TypeScript 6 deprecates.
const dts = { compilerOptions: { ignoreDeprecations: '6.0', stripInternal: true } };

const cjs: Options = {
  format: 'cjs',
  entry: { ...entry, optimist: 'lib/compat/optimistCommonJs.ts' },
};

// These run side by side, so neither format cleans away the other's code.
export default defineConfig([
  { ...code, format: 'esm', entry, dts, clean: ['!**/*.cjs*'] },
  { ...code, ...cjs, clean: ['!**/*.{js,js.map,ts,cts}'] },
  // Apart from the code, where `cjsInterop` would overwrite the `module.exports` that `treeshake`
  // has set. Here it turns a lone default export into `export =`.
  { ...cjs, cjsInterop: true, dts: { ...dts, only: true } },
]);

import { defineConfig } from 'tsup';

// Compiled ahead, so that no TypeScript loader rewrites the code that is being timed.
export default defineConfig({
  entry: { main: 'bench/main.ts', drain: 'bench/backlog/drain.ts', rounds: 'bench/rounds.ts' },
  outDir: 'bench/dist',
  format: 'esm',
  skipNodeModulesBundle: true,
  clean: true,
  silent: true,
});

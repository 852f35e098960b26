// Gets a fresh clone ready: installs what the lock file lists, and builds the package if `lib` is
// newer than the build. The examples, the benchmark and the type tests use the built package.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (command) => execSync(command, { stdio: 'inherit' });

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  run('npm ci --include=dev --no-audit --no-fund');
}
const sources = readdirSync('lib', { recursive: true }).map((path) => join('lib', path));
if (modified('dist/index.d.ts') < Math.max(...['tsup.config.ts', ...sources].map(modified))) {
  run('npm run --silent build');
}

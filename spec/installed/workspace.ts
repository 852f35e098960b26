import { exec } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync } from 'node:fs';
import { readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));

// In a git hook, the GIT_ variables would point git at the checkout. NODE_PATH would expose its packages.
const { GIT_DIR, GIT_INDEX_FILE, GIT_WORK_TREE, NODE_PATH, ...env } = process.env;

/** A folder to write files and run commands in. A command that fails rejects with all it printed. */
function folderAt(path) {
  mkdirSync(path, { recursive: true });
  const run = (command, timeout = 280_000) =>
    new Promise((resolve, reject) => {
      exec(command, { cwd: path, env, timeout }, (error, stdout, stderr) =>
        error ? reject(new Error(`${command}\n${stdout}${stderr}`)) : resolve({ stdout, stderr }),
      );
    });
  const node = (args) => run(`"${process.execPath}" ${args}`, 120_000);
  return {
    path,
    run,
    node,
    /** Runs one of the checkout's tools in this folder, so that it resolves this folder's packages. */
    tool: (script, args) => node(`"${join(checkout, 'node_modules', script)}" ${args}`),
    copy: (from, to) => cpSync(join(checkout, from), join(path, to), { recursive: true }),
    write: (name, text) => writeFileSync(join(path, name), text),
    readJson: (name) => JSON.parse(readFileSync(join(path, name), 'utf8')),
  };
}

/** A temporary folder outside the checkout, so that nothing resolves by walking up into it. */
export function createWorkspace() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'optimistic-epics-')));
  return {
    folder: (name) => folderAt(join(root, name)),
    remove: () => rmSync(root, { recursive: true, force: true }),
  };
}

/** Makes a repository and a tarball of the working tree, from a copy, which leaves `dist` alone. */
export async function publish(copy) {
  const listed = await folderAt(checkout).run('git ls-files -z -c -o --exclude-standard');
  for (const file of listed.stdout.split('\0')) {
    if (file && existsSync(join(checkout, file))) copy.copy(file, file);
  }
  const git = 'git -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false';
  await copy.run(`git init -q && git add -A && ${git} commit -q -m copy`);

  symlinkSync(join(checkout, 'node_modules'), join(copy.path, 'node_modules'), 'junction');
  await copy.run('npm pack');
  const tarball = readdirSync(copy.path).find((name) => name.endsWith('.tgz'));
  return {
    'the tarball': `file:${join(copy.path, tarball)}`,
    'a git URL': `git+${pathToFileURL(copy.path)}`,
  };
}

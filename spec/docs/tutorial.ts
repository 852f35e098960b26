import { readFileSync } from 'node:fs';

export const TUTORIAL = 'docs/getting-started.md';

/** Applies a listing whose hunks are separated by ` ...`. Each hunk must match in exactly one place. */
export function applyDiff(name, code, diff) {
  for (const hunk of diff.split(/^ \.\.\.\n/m)) {
    const before = hunk.replace(/^\+.*\n/gm, '').replace(/^./gm, '');
    const after = hunk.replace(/^-.*\n/gm, '').replace(/^./gm, '');
    const parts = code.split(before);
    if (parts.length !== 2) {
      throw new Error(`${name} has ${parts.length - 1} places that match:\n${before}`);
    }
    code = parts.join(after);
  }
  return code;
}

/** Follows the tutorial. Returns the project's files as they are at the end of each numbered step. */
export function tutorialSteps() {
  const steps = readFileSync(TUTORIAL, 'utf8')
    .split(/^## \d+\. /m)
    .slice(1);
  const project = new Map();
  return steps.map((step) => {
    for (const [, language, listing] of step.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
      if (language === 'sh') continue;
      if (language === 'json') {
        project.set('db.json', listing);
        continue;
      }
      const [, name, code] = /^ ?\/\/ (\S+)\n(.*)/s.exec(listing);
      project.set(name, language === 'diff' ? applyDiff(name, project.get(name), code) : code);
    }
    return [...project].map(([name, code]) => ({ name, code }));
  });
}

import { readFileSync } from 'node:fs';
import { filesOf } from './samples';
import { applyDiff } from './tutorial';

/** Follows "Handle conflicts" in the RTK Query guide, and returns the files of the resulting app. */
export function rtkQueryWithConflicts() {
  const guide = readFileSync('docs/rtk-query.md', 'utf8');
  const [, fileList] = /^Copy these .*?unchanged:(.*?)\.\s/ms.exec(guide);
  const copied = filesOf(readFileSync('docs/conflicts.md', 'utf8')).filter(({ name }) =>
    fileList.includes(`\`${name}\``),
  );
  const files = [...filesOf(guide), ...copied];
  for (const [, name, diff] of guide.matchAll(/^```diff\n \/\/ (\S+)\n(.*?)^```/gms)) {
    const file = files.find((candidate) => candidate.name === name);
    file.code = applyDiff(name, file.code, diff);
  }
  return files;
}

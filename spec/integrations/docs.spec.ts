import { readFileSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';

const at = (path) => new URL(path, import.meta.url);

test.each(readdirSync(at('setups')))('the docs contain %s exactly as it is tested', (name) => {
  const docs = readFileSync(at('../../docs/integrations.md'), 'utf8');
  expect(docs).toContain(readFileSync(at(`setups/${name}`), 'utf8'));
});

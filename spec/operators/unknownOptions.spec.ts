import { awaitOutcome, createTempIds } from 'optimistic-epics';
import { expect, it, vi } from 'vitest';

it.each([
  ['createTempIds', () => createTempIds({ max: 5 })],
  ['awaitOutcome', () => awaitOutcome(() => {}, { type: 'add' }, { within: 0, max: 5 })],
])('%s warns about an option that it does not have', async (name, call) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  await call();
  expect(warn.mock.calls).toEqual([[expect.stringContaining(`${name} has no option "max"`)]]);
});

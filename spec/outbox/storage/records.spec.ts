import { tempId } from 'optimistic-epics';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { settle } from '../../support/store';
import { create, createDisk, open, rename } from '../support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const record = (id, trigger, changes) => ({
  ...{ format: 1, id, operator: trigger.type, version: 0, time: Date.now(), order: 1, trigger },
  ...changes,
});
const diskOf = (...values) =>
  createDisk(
    values.map((value, index) => [
      `optimistic-epics:"ann":k${index}`,
      typeof value === 'string' ? value : JSON.stringify(value),
    ]),
  );
const good = () => record('good', rename(2, 'fine'), { order: 2 });

describe('a record that cannot be used', () => {
  const bad = (changes) => record('bad', rename(1, 'a'), changes);

  it.each([
    ['is not JSON', 'damaged', '{"format":1,"id":"ba'],
    ['is not an object', 'damaged', '[]'],
    ['has no trigger', 'damaged', bad({ trigger: null })],
    ['has a malformed atom', 'damaged', bad({ trigger: { type: '@@atom', payload: [1] } })],
    ['has no order', 'damaged', bad({ order: 'first' })],
    ['has bad real ids', 'damaged', bad({ realIds: { a: {} } })],
    ['has a shape that `key` throws on', 'damaged', bad({ trigger: { type: 'rename' } })],
    ['is of a later format', 'too-new', { format: 2, id: 'bad' }],
    ['is of a later version', 'too-new', bad({ version: 1 })],
    ['names an operator that is gone', 'no-operator', bad({ operator: 'retitle' })],
    ['names the operator __proto__', 'no-operator', bad({ operator: '__proto__' })],
  ])(
    'because it %s is reported once and kept, and blocks no other write',
    async (_why, kind, value) => {
      const disk = diskOf(value, good());
      const before = [...disk.items][0];
      const page = await open({ disk });
      await page.api.calls[0].succeed();
      page.start();
      await vi.runAllTimersAsync();
      expect([page.kinds(), page.api.sent(), [...disk.items]]).toEqual([
        [kind],
        [{ id: 2, title: 'fine' }],
        [before],
      ]);

      const [listed] = await page.outbox.list();
      expect(listed).toMatchObject({ id: page.problems[0].id, problem: kind });
      await page.outbox.discard(listed.id);
      expect([disk.length, await page.outbox.list()]).toEqual([0, []]);
    },
  );

  it.each([[{ version: 5 }], [{ operator: 'add' }]])(
    'keeps the edits of the row that it creates stored and waiting (%j)',
    async (changes) => {
      const id = tempId();
      const disk = diskOf(
        record('c', create(id), changes),
        record('e', rename(id, 'b'), { order: 2 }),
      );
      const page = await open({ disk });
      await vi.runAllTimersAsync();
      expect([page.api.calls, page.reasons(), disk.length]).toEqual([[], [], 2]);
    },
  );

  it('is sent once an operator of its name starts', async () => {
    const page = await open({ disk: diskOf(good()), operators: ['create'] });
    page.start(['create', 'rename']);
    await settle();
    expect([page.kinds(), page.api.calls[0].id]).toEqual([['no-operator'], 'good']);
  });

  it('is logged with console.error if onProblem is missing or throws, and other writes are still sent', async () => {
    const error = vi.spyOn(console, 'error').mockImplementation(() => {});
    for (const onProblem of [undefined, () => JSON.parse('')]) {
      expect((await open({ disk: diskOf('?', good()), onProblem })).api.calls).toHaveLength(1);
    }
    expect(error).toHaveBeenCalledTimes(2);
  });
});

describe('a record of an earlier version', () => {
  const old = () => diskOf(record('old', { type: 'rename', id: 1, name: 'a' }, { version: 1 }));

  it('is migrated', async () => {
    const migrate = ({ id, name }, from) => rename(id, `${name} from ${from}`);
    const page = await open({ disk: old(), version: 3, migrate });
    expect([page.titles(), page.api.calls[0].id]).toEqual([['a from 1'], 'old']);
    expect((await page.reload({ version: 3, migrate })).titles()).toEqual(['a from 1']);
  });

  it.each([
    ['is missing', undefined, 'too-old'],
    ['throws', () => JSON.parse(''), 'damaged'],
    ['returns nothing', () => {}, 'damaged'],
  ])('is kept if migrate %s', async (_how, migrate, kind) => {
    const page = await open({ disk: old(), version: 3, migrate });
    expect([page.kinds(), page.api.calls, page.disk.length]).toEqual([[kind], [], 1]);
    expect(page.status()).toEqual({ pending: 0, unusable: 1, waitingFor: undefined });
  });
});

import { begin, commit, createOptimisticAction, rebase, revert, revertAll } from 'optimistic-epics';
import { beforeEach, describe, expect, it } from 'vitest';
import { plus } from '../support/store';

const tagged = (action, transaction) => ({ ...action, meta: { transaction } });

describe('the transaction creators', () => {
  it('tag a copy of the action, and keep its own meta', () => {
    const action = Object.freeze({ ...plus(), meta: Object.freeze({ from: 'form' }) });
    expect(begin(0, action)).toStrictEqual({
      ...plus(),
      meta: { from: 'form', transaction: { id: 0, phase: 'begin' } },
    });
    expect(commit('', plus())).toStrictEqual(tagged(plus(), { id: '', phase: 'commit' }));
    expect(revert(1, plus())).toStrictEqual(tagged(plus(), { id: 1, phase: 'revert' }));
    expect(rebase(plus(), { includes: [0, 'a'] }).meta).toEqual({ rebase: { includes: [0, 'a'] } });
    expect(rebase(plus()).meta).toEqual({ rebase: { includes: [] } });
  });

  it('use a default action type when no action is given', () => {
    expect([commit(1).type, revert(1).type, revertAll().type]).toEqual([
      '@@transaction/commit',
      '@@transaction/revert',
      '@@transaction/revertAll',
    ]);
  });

  it('ignore the replace option when no action is given', () => {
    expect(commit(1, plus(), { replace: true }).meta.transaction.replace).toBe(true);
    expect(commit(1, plus(), { replace: false }).meta.transaction).not.toHaveProperty('replace');
    expect(commit(1, undefined, { replace: true }).meta.transaction).not.toHaveProperty('replace');
  });

  it.each([
    [() => begin(plus()), /id given to begin\(\) must be a string or a number, but got an object/],
    [() => commit(), /id given to commit\(\).*undefined/],
    [() => revert(NaN), /id given to revert\(\).*NaN/],
    [() => revert(null), /null/],
    [() => begin(1), /the action must be an action with a type/],
    [() => begin(1, plus), /Call a creator first/],
    [() => begin(1, { type: 'x', meta: 'note' }), /the meta of "x" must be an object/],
    [() => rebase(plus(), { includes: 'abc' }), /includes must be an array of transaction ids/],
    [() => rebase(plus(), { includes: [{}] }), /an id in includes must be a string or a number/],
  ])('refuse bad input (%#)', (create, message) => expect(create).toThrow(message));
});

describe('createOptimisticAction', () => {
  let rename, trigger;
  beforeEach(() => {
    rename = createOptimisticAction('rename');
    trigger = rename('a');
  });

  it('creates the trigger and its default begin, commit and revert', () => {
    expect(trigger).toStrictEqual({ type: 'rename', payload: 'a' });
    expect(rename.begin('a')).toStrictEqual({ type: 'rename/begin', payload: 'a' });
    expect(rename.commit(7, trigger)).toStrictEqual({
      type: 'rename/commit',
      payload: 7,
      meta: { trigger },
    });
    expect(rename.revert(undefined, trigger)).toStrictEqual({
      type: 'rename/revert',
      meta: { trigger },
    });
  });

  it('gives each creator a type and a match for that type alone', () => {
    const creators = [rename, rename.begin, rename.commit, rename.revert];
    const types = ['rename', 'rename/begin', 'rename/commit', 'rename/revert'];
    expect(creators.map(({ type }) => type)).toEqual(types);
    expect(creators.map(String)).toEqual(types);
    for (const creator of creators) {
      expect(types.filter((type) => creator.match({ type }))).toEqual([creator.type]);
      expect([creator.match(null), creator.match(creator)]).toEqual([false, false]);
    }
  });

  it.each([
    [
      Object.assign(new RangeError('no'), { code: 'E1', status: 409, request: new Map() }),
      { name: 'RangeError', message: 'no', code: 'E1', status: 409 },
    ],
    [
      { response: { status: 503 }, code: {} },
      { name: 'Error', message: 'Request failed', status: 503 },
    ],
    ['text', { name: 'Error', message: 'text' }],
    [null, { name: 'Error', message: 'null' }],
  ])('keeps the serialisable part of an error (%#)', (error, payload) => {
    expect(rename.revert(error, trigger)).toStrictEqual({
      type: 'rename/revert',
      error: true,
      payload,
      meta: { trigger },
    });
  });

  it.each([[''], [undefined], [7]])('refuses the type %o', (type) => {
    expect(() => createOptimisticAction(type)).toThrow(/type must be a non-empty string/);
  });
});

import { atom, begin, commit, isAtom, rebase, revertAll } from 'optimistic-epics';
import { describe, expect, it } from 'vitest';
import { plus } from '../support/store';

const nest = (depth) => (depth ? atom([nest(depth - 1)]) : plus());

describe('atom', () => {
  it('holds its members as the payload, under its name', () => {
    expect(atom([plus(1), plus(2)])).toStrictEqual({ type: '@@atom', payload: [plus(1), plus(2)] });
    expect(atom({ actions: [] })).toStrictEqual({ type: '@@atom', payload: [] });
    expect(atom({ name: 'n', actions: [plus()] }).type).toBe('@@atom/n');
  });

  it('keeps its members when the array it was given changes', () => {
    const actions = [plus()];
    const result = atom(actions);
    actions.pop();
    expect(result.payload).toEqual([plus()]);
  });

  it.each([
    [() => atom([() => {}]), /member must be an action.*a function.*dispatch a thunk alone/],
    [() => atom([null]), /^optimistic-epics: an atom's member must be an action.*but got null\.$/],
    [() => atom([{ payload: 1 }]), /member must be an action.*an object \(Object\)/],
    [() => atom([[plus()]]), /member must be an action.*an array/],
    [() => atom([Object.create(null)]), /member must be an action.*an object/],
    [() => atom([undefined]), /but got undefined\.$/],
    [() => atom({ actions: plus }), /but got a function\.$/],
    [() => atom(['plus']), /but got "plus"/],
    [() => atom(plus()), /actions must be an array, but got an object/],
    [() => atom({ actions: 3 }), /actions must be an array, but got 3/],
    [() => atom(), /actions must be an array, but got undefined/],
    [() => atom({ name: 7, actions: [] }), /name must be a string, but got 7/],
  ])('refuses bad input (%#)', (create, message) => {
    expect(create).toThrow(TypeError);
    expect(create).toThrow(message);
  });

  it('nests 100 deep and no deeper', () => {
    expect(isAtom(nest(100))).toBe(true);
    expect(() => nest(101)).toThrow(/at most 100 deep/);
  });

  it('refuses an atom that contains itself', () => {
    const loop = atom([]);
    loop.payload.push(loop, loop);
    expect(() => atom([loop])).toThrow(/not contain itself/);
  });

  it('is tagged as a whole or holds tagged members, never both', () => {
    expect(() => atom([begin(1, atom([plus()])), commit(2)])).not.toThrow();
    expect(() => begin(1, atom([commit(2)]))).toThrow(TypeError);
    expect(() => begin(1, atom([atom([begin(2, plus())])]))).toThrow(/not both/);
    expect(() => commit(1, atom([revertAll()]))).toThrow(/not both/);
    expect(() => rebase(atom([commit(2)]))).toThrow(/not both/);
    expect(() => commit(1, atom([rebase(plus())]))).toThrow(/not both/);
  });
});

describe('isAtom', () => {
  it('recognises an atom, also after it has been through JSON', () => {
    expect(isAtom(JSON.parse(JSON.stringify(atom({ name: 'commit', actions: [] }))))).toBe(true);
  });

  it.each([
    [null],
    [undefined],
    ['@@atom'],
    [{ type: Symbol('legal in Redux 4'), payload: [] }],
    [{ type: 'list', payload: [] }],
    [{ type: '@@atomic', payload: [] }],
    [{ type: 'saved/@@atom', payload: [] }],
    [{ type: '@@atom' }],
    [{ type: '@@atom/commit', payload: [1, 2], meta: { trigger: atom([]) } }],
  ])('is false for %o', (value) => expect(isAtom(value)).toBe(false));
});

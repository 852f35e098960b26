import { atom, begin, bufferAtom, commit, revert, revertAll } from 'optimistic-epics';
import { Subject, from, lastValueFrom, map, of, toArray } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { brief, marbles, triggers } from '../support/marbles';
import { plus, settle } from '../support/store';

const inputs = {
  ...triggers,
  g: begin(1, plus('g')),
  G: commit(1, plus('g')),
  h: begin(2, plus('h')),
  R: revert(3, plus('r')),
};

function check({ source, options, output, unsubscribe, subscription, ...named }) {
  marbles(({ hot, expectObservable, expectSubscriptions }) => {
    const source$ = hot(source, inputs);
    const settings = typeof options === 'function' ? options(hot) : options;
    expectObservable(source$.pipe(bufferAtom(settings), map(brief)), unsubscribe).toBe(
      output,
      named,
    );
    const expected = subscription ?? unsubscribe;
    if (expected) expectSubscriptions(source$.subscriptions).toBe(expected);
  });
}

afterEach(() => vi.useRealTimers());

describe('bufferAtom', () => {
  it.each(
    Object.entries({
      'emits nothing for an empty source': { source: '--|', output: '--|', subscription: '^-!' },
      'stays quiet with a silent source': { source: '-', output: '-', subscription: '^' },
      'closes at the end of the tick': { source: '-a-b', output: '-x-y', x: '[a]', y: '[b]' },
      'closes a time after the first action': {
        source: '-a-b-----c------|',
        options: { time: 3 },
        output: '----x-------y---|',
        x: '[a b]',
        y: '[c]',
      },
      'closes at a count, and flushes on completion': {
        source: '-a-b-c-|',
        options: { count: 2 },
        output: '---x---(y|)',
        x: '[a b]',
        y: '[c]',
      },
      'closes on a notifier, unless it is empty': {
        source: '--a-b----c--|',
        options: (hot) => ({ until: hot('-n---n-n--|') }),
        output: '-----x------(y|)',
        x: '[a b]',
        y: '[c]',
      },
      "closes only at the end with 'complete'": {
        source: '-a---b--|',
        options: { until: 'complete' },
        output: '--------(x|)',
        x: '[a b]',
      },
      'closes at the first boundary, and starts the time anew': {
        source: '-ab-c-------d',
        options: (hot) => ({ time: 5, count: 2, until: hot('-------------n') }),
        output: '--x------y---z',
        x: '[a b]',
        y: '[c]',
        z: '[d]',
      },
      'drops the buffer on an error': { source: '-a-#', options: { time: 9 }, output: '---#' },
      'keeps endings on an error, with their begins': {
        source: '-aghGR#',
        options: { time: 9 },
        output: '------(x#)',
        x: '[+g =g -r:undefined]',
      },
      "treats the notifier's error as its own": {
        source: '-aR',
        options: (hot) => ({ until: hot('----#') }),
        output: '----(x#)',
        subscription: '^---!',
        x: '[-r:undefined]',
      },
      'drops the buffer when unsubscribed': {
        source: '-a-----',
        options: { time: 4 },
        unsubscribe: '^--!',
        output: '---',
      },
      'in optimistic mode, begins at once and commits at the close': {
        source: '-a-b----c|',
        options: { optimistic: true, time: 4 },
        output: '-a-b-C--c(C|)',
        a: '+a',
        b: '+b',
        c: '+c',
        C: '=',
      },
      'in optimistic mode, reverts on an error': {
        source: '-a-#',
        options: { optimistic: true, until: 'complete' },
        output: '-a-(r#)',
        a: '+a',
        r: '-:cancelled',
      },
      'in optimistic mode, emits nothing for an empty source': {
        source: '--|',
        options: { optimistic: true },
        output: '--|',
      },
    }),
  )('%s', (_name, spec) => check(spec));

  it('emits atoms that equal those made by hand', async () => {
    const source = new Subject();
    const emitted = [];
    source.pipe(bufferAtom({ name: 'n' })).subscribe((action) => emitted.push(action));
    source.next(plus(1));
    source.next(atom([plus(2)]));
    expect(emitted).toEqual([]);
    await settle();
    expect(emitted).toStrictEqual([atom({ name: 'n', actions: [plus(1), atom([plus(2)])] })]);
  });

  it('runs no timer while it is empty, or after it is unsubscribed', () => {
    vi.useFakeTimers();
    const source = new Subject();
    const subscription = source.pipe(bufferAtom({ time: 5, count: 2 })).subscribe();
    const timers = [plus(), plus(), plus()].map(
      (action) => (source.next(action), vi.getTimerCount()),
    );
    subscription.unsubscribe();
    expect([...timers, vi.getTimerCount()]).toEqual([1, 0, 1, 0]);
  });

  it('runs no timer for a count alone', () => {
    vi.useFakeTimers();
    const source = new Subject();
    source.pipe(bufferAtom({ count: 2 })).subscribe();
    source.next(plus());
    expect(vi.getTimerCount()).toBe(0);
  });

  it('puts an action that arrives during an emission into the next atom', () => {
    const source = new Subject();
    const emitted = [];
    source.pipe(bufferAtom({ count: 2 })).subscribe((action) => {
      if (emitted.push(brief(action)) === 1) source.next(plus(3));
    });
    for (const n of [1, 2, 4]) source.next(plus(n));
    expect(emitted).toEqual(['[1 2]', '[3 4]']);
  });

  it('in optimistic mode, gives each buffer one id, and passes on what is tagged', async () => {
    const others = [commit('x'), atom([begin('y', plus()), plus()]), revertAll()];
    const source = from([plus(), plus(), plus(), plus(), ...others, plus()]);
    const output = source.pipe(bufferAtom({ optimistic: true, count: 4 }), toArray());
    const emitted = await lastValueFrom(output);
    expect(emitted.splice(5, 3)).toEqual(others);
    const ids = emitted.map(({ meta }) => meta.transaction.id);
    expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 0, 0, 0, 5, 5]);
    expect(emitted[4].type).toBe('@@transaction/commit');
  });

  it.each([[() => {}], [{ type: '@@atom', payload: [1] }]])(
    'fails on a member that is no action',
    async (bad) => {
      const output = of(plus(), bad).pipe(bufferAtom({ time: 5 }));
      await expect(lastValueFrom(output)).rejects.toThrow(/an atom's member must be an action/);
    },
  );

  it.each([
    [{ time: -1 }, /time must be 0 or more milliseconds/],
    [{ time: NaN }, /time must be/],
    [{ count: 0 }, /count must be a whole number, 1 or more/],
    [{ count: NaN }, /count must be/],
    [{ until: 'done' }, /until must be an observable, a promise or "complete"/],
    [{ until: () => of(1) }, /until must be/],
    [{ until: null }, /until must be/],
    [{ name: 1 }, /name must be a string/],
    [500, /options must be an object, but got 500/],
  ])('refuses the options %o at the call', (options, message) => {
    expect(() => bufferAtom(options)).toThrow(message);
  });
});

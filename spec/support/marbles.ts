import { isAtom } from 'optimistic-epics';
import { TestScheduler } from 'rxjs/testing';
import { expect } from 'vitest';

export function marbles(test) {
  new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(test);
}

/** An action in a few letters: `+a` begins a, `=a` commits it, `-a:reason` reverts it, `!` if sent. */
export function brief(action) {
  const tag = action.meta?.transaction;
  if (!tag) return isAtom(action) ? `[${action.payload.map(brief).join(' ')}]` : action.payload;
  const name = action.meta.trigger?.payload ?? action.payload ?? '';
  if (tag.phase === 'revert') return `-${name}:${tag.reason}${tag.sent ? '!' : ''}`;
  return `${tag.phase === 'begin' ? '+' : '='}${name}`;
}

/** Marble values: the letter a stands for a trigger with the payload 'a'. */
export const triggers = Object.fromEntries(
  [...'abcde'].map((letter) => [letter, { type: 'T', payload: letter }]),
);

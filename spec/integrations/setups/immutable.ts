import { enhanceReducer } from 'optimistic-epics';
import type { Reducer } from 'redux';

export const enhanceImmutable = <State extends object>(root: Reducer<State>) =>
  enhanceReducer(root, {
    copyRoot: (state) => Object.assign(Object.create(Object.getPrototypeOf(state)), state),
  });

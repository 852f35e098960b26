import { bufferAtom } from 'optimistic-epics';
import { debounceTime, delay, filter, map, mergeMap, of, switchMap, takeUntil } from 'rxjs';
import { isAtom, isCommitOrRevert, namesIn } from './actions';

const withoutMeta = ({ type, payload }) => ({ type, payload });

function stripFinalActions(action) {
  if (isAtom(action)) return { ...action, payload: action.payload.map(stripFinalActions) };
  const { meta: _meta, ...fields } = action;
  return isCommitOrRevert(action) ? { ...fields, strippedNames: namesIn(action) } : action;
}

function everyThird() {
  let count = 0;
  return filter(() => ++count % 3 > 0);
}

/** Lets an action overtake the one before it. */
function shuffle() {
  let count = 0;
  return mergeMap((action) => of(action).pipe(delay(++count % 2 ? 70 : 5)));
}

const later = () => switchMap((action) => of(action).pipe(delay(8)));

/**
 * What an app may pipe before `optimistic`. An operator with `maps` makes a trigger that the store never saw,
 * and an operator with `strips` loses the mark of `awaitOutcome` too.
 */
export const BEFORE = {
  'bufferAtom()': { create: () => bufferAtom() },
  'bufferAtom(50)': { create: () => bufferAtom({ time: 50 }) },
  filter: { create: everyThird },
  'map(copy)': { create: () => map((action: object) => ({ ...action })), maps: true },
  'map(strip)': { create: () => map(withoutMeta), maps: true, strips: true },
  'delay(30)': { create: () => delay(30) },
  debounceTime: { create: () => debounceTime(15) },
  takeUntil: { create: (stop$) => takeUntil(stop$) },
  switchMap: { create: later },
  mergeMap: { create: shuffle },
};

/**
 * What an app may pipe after it. An operator with `needsTimeout` may drop, delay or strip an action, and a `bufferAtom`
 * may hold it for `buffers` ms.
 */
export const AFTER = {
  'bufferAtom()': { create: () => bufferAtom() },
  'bufferAtom(50)': { create: () => bufferAtom({ time: 50 }), buffers: 50 },
  'bufferAtom(200, 3)': { create: () => bufferAtom({ time: 200, count: 3 }), buffers: 200 },
  'bufferAtom(1500)': { create: () => bufferAtom({ time: 1500 }), buffers: 1500 },
  'filter(no errors)': {
    create: () => filter((action: { error }) => !action.error),
    needsTimeout: true,
  },
  'filter(no final actions)': {
    create: () => filter((action) => !isCommitOrRevert(action)),
    needsTimeout: true,
  },
  'map(copy)': {
    create: () => map((action: { meta }) => ({ ...action, meta: { ...action.meta } })),
  },
  'map(strip)': { create: () => map(stripFinalActions), needsTimeout: true },
  'delay(30)': { create: () => delay(30), needsTimeout: true },
  'delay(1300)': { create: () => delay(1300), needsTimeout: true },
  debounceTime: { create: () => debounceTime(15), needsTimeout: true },
  takeUntil: { create: (stop$) => takeUntil(stop$) },
  switchMap: { create: later, needsTimeout: true },
  mergeMap: { create: shuffle, needsTimeout: true },
};

export const hasBefore = (epic, trait) => epic.before.some((name) => BEFORE[name][trait]);
export const hasAfter = (epic, trait) => epic.after.some((name) => AFTER[name][trait]);
export const bufferTime = (epic) =>
  epic.after.reduce((sum, name) => sum + (AFTER[name].buffers ?? 0), 0);

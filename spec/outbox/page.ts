import { IDBFactory } from 'fake-indexeddb';
import 'fake-indexeddb/auto';
import { refresh } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { EMPTY, merge } from 'rxjs';
import { afterEach, beforeEach, vi } from 'vitest';
import { createApi } from '../support/store';
import { boot, createDisk, rows } from './support';

export const START = 1_800_000_000_000;

/** Gives each test a fake clock and an empty IndexedDB. IndexedDB and channels still run on real tasks. */
export function useFakeClock() {
  beforeEach(() => {
    const toFake = ['Date', 'setInterval', 'clearInterval'];
    vi.useFakeTimers({ now: START, toFake }).stubGlobal('indexedDB', new IDBFactory());
  });
  afterEach(() => void vi.useRealTimers().unstubAllGlobals());
}

/** Lets IndexedDB, channels and promises finish their work, while the clock stands still. */
export async function idle() {
  for (let turn = 0; turn < 100; turn++) await new Promise((resolve) => setImmediate(resolve));
}

/** Moves the clock on, and lets the work that each timer starts finish before the next timer fires. */
export async function advance(ms, finishWork = idle) {
  const end = Date.now() + ms;
  await finishWork();
  const lastTimer = setInterval(() => clearInterval(lastTimer), ms);
  while (Date.now() < end) {
    vi.advanceTimersToNextTimer();
    await finishWork();
  }
}

export const like = (id = 1) => ({ type: 'like', payload: { id } });

/** A counter, so that a write that is applied twice or not at all shows in the state. */
export function likes(state = 0, { type, payload }) {
  if (type === 'likesLoaded') return payload;
  return type === 'like/begin' ? state + 1 : state;
}

/** A slice that changes through ordinary actions. */
export const notes = (state = [], { type, payload }) =>
  type === 'note' ? [...state, payload] : state;

/**
 * `boot`, with `refresh`, the failed list and optional saved state. `persist` names the slices to save,
 * and `persistOptions` are passed on with them.
 */
export function startPage(options = {}) {
  const { persist, persistOptions, ...rest } = options;
  const load = createApi();
  const loaded = (payload) => ({
    type: Array.isArray(payload) ? 'loaded' : 'likesLoaded',
    payload,
  });
  const epic = (outbox) => {
    const save = persist ? outbox.persist(persist, persistOptions) : () => EMPTY;
    const read = refresh(load, { queue: outbox.queue, loaded });
    return (action$, state$) => merge(save(action$, state$), action$.pipe(ofType('read'), read));
  };
  const reducers = { rows, likes, notes };
  const page = boot({ operators: ['create', 'rename', 'like'], reducers, epic, ...rest });
  const failedLists = [];
  page.outbox.failed$.subscribe((list) => failedLists.push(list));

  /** The newest request whose trigger has this title, or the newest request of all. */
  const request = (title) =>
    page.api.calls.findLast(({ trigger }) => !title || trigger.payload.title === title);

  return {
    ...page,
    load,
    failedLists,
    request,
    failed: () => failedLists.at(-1),
    failedTitles: () => failedLists.at(-1).map(({ trigger }) => trigger.payload.title),
    async write(...triggers) {
      triggers.forEach(page.dispatch);
      await idle();
    },
    async succeed(title, result) {
      await request(title).succeed(result);
      await idle();
    },
    async fail(title, error) {
      await request(title).fail(error);
      await idle();
    },
    /** Responds to a request with a real `Response`. */
    async respond(title, status, headers) {
      await request(title).succeed(new Response('{"why":"no"}', { status, headers }));
      await idle();
    },
    /** Refetches, and responds with a list of rows or a number of likes. */
    async read(data) {
      page.dispatch({ type: 'read' });
      await idle();
      await load.calls.at(-1)?.succeed(data);
      await idle();
    },
    /** Kills the page without warning, and opens another on what it had stored. */
    crash(changes) {
      // Clearing the timers also resets the fake clock.
      const now = Date.now();
      vi.clearAllTimers().setSystemTime(now);
      const disk = createDisk(page.disk.items);
      return openPage({ ...options, isOnline: true, api: undefined, disk, ...changes });
    },
  };
}

export async function openPage(options) {
  const page = startPage(options);
  await idle();
  return page;
}

/** Returns a list that gains a copy of the disk's items after each change to the disk. */
export function recordSnapshots(disk) {
  const snapshots = [new Map(disk.items)];
  for (const method of ['setItem', 'removeItem']) {
    const original = disk[method];
    disk[method] = (...args) => {
      original(...args);
      snapshots.push(new Map(disk.items));
    };
  }
  return snapshots;
}

export const STATE_ITEM = 'optimistic-epics-data:"ann":state';

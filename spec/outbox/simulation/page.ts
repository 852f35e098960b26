import { refresh, selectPending } from 'optimistic-epics';
import { createOutbox } from 'optimistic-epics/outbox';
import { ofType } from 'redux-observable';
import { BehaviorSubject, filter, merge, timer } from 'rxjs';
import { createApp } from '../../support/store';
import { checkScreen } from './checks';
import { TIMEOUT, initialRows } from './server';

export const POLL_INTERVAL = 2000;

function rows(state = initialRows(), { type, payload }) {
  if (type === 'loaded') return payload;
  if (!type.endsWith('/begin')) return state;
  const { id, row, ns, creates } = payload;
  if (creates) return [...state, { id, row, ns }];
  return state.map((other) => (other.id === id ? { ...other, ns: [...other.ns, ...ns] } : other));
}

function epicFor(world, page) {
  const { server, settings } = world;
  const { outbox } = page;
  const { keyOf = ({ id }) => id, polls, maxHold, persists = true } = settings;
  const send = ({ payload }, context) =>
    server.write(page, payload, { key: keyOf(context), signal: context.signal });
  const key = ({ payload }) => payload.id;
  const coalesce = (older, newer) => {
    world.met.add('superseded');
    for (const n of older.payload.ns) world.fateOf(n).isMerged = true;
    return {
      ...newer,
      payload: { ...newer.payload, ns: [...older.payload.ns, ...newer.payload.ns] },
    };
  };
  const operators = {
    create: { tempId: key, realId: ({ id }) => id },
    edit: {},
    merge: { concurrency: 'latest', coalesce },
  };
  const loaded = (payload) => ((page.readAt = world.clock.now), { type: 'loaded', payload });
  const failed = () => ((page.readAt = world.clock.now), { type: 'failed' });

  return (action$, state$) =>
    merge(
      ...Object.entries(operators).map(([name, options]) =>
        action$.pipe(
          ofType(name),
          outbox.optimistic(name, send, { key, timeout: TIMEOUT, ...options }),
        ),
      ),
      persists ? outbox.persist(['rows'])(action$, state$) : [],
      polls
        ? timer(0, POLL_INTERVAL).pipe(
            filter(() => !world.isIdle),
            refresh(() => server.read(page), {
              queue: outbox.queue,
              loaded,
              failed,
              maxHold,
              ...settings.refreshOptions,
            }),
          )
        : [],
    );
}

function start(world, page) {
  const { clock, random, met, faults, fateOf, settings } = world;
  page.online.next(world.isOnline);
  const outbox = (page.outbox = createOutbox({
    name: 'user',
    storage: world.storageFor(page),
    online: page.online,
    keepFailed: settings.keepFailed ?? true,
    onProblem({ kind, error }) {
      // While storage fails, two tabs can each correct one failed create. Only one of the two is sent.
      const isSecondCreate = met.has('storage failed') && /an unused id/.test(error?.message);
      if (kind === 'stuck') met.add('stuck');
      else if (!page.isDead && error?.message !== 'storage' && !isSecondCreate) {
        faults.push(`problem: ${kind}, ${error}`);
      }
    },
  }));

  function reverts(state = 0, { meta }) {
    const { reason, sent } = meta?.transaction ?? {};
    if (!reason || page.isDead || page.isClosing) return state;
    met.add(`revert for ${reason}`);
    if (reason === 'cancelled' || reason === 'superseded') return state;
    for (const fate of meta.trigger.payload.ns.map(fateOf)) {
      fate.reasons.push(reason);
      fate.revertedSent ||= sent;
    }
    return state;
  }
  const app = createApp({ rows, reverts }, epicFor(world, page));
  app.subscribe(page.step);
  Object.assign(page, { dispatch: app.dispatch, rows: () => app.getState().rows });
  page.pending = () => selectPending(app.getState());
  outbox.failed$.subscribe((failed) => (page.failed = failed));
  outbox.status$.subscribe((status) => {
    const isNewLogin = status.waitingFor === 'login' && page.status?.waitingFor !== 'login';
    if (isNewLogin) clock.after(random.between(0, 200), page, outbox.resume);
    page.status = status;
  });
}

/** Opens the app. The page dies at its `steps`-th dealing with storage, the network, the browser or the screen. */
export function openPage(world, steps) {
  const page = {
    number: world.pages.length,
    steps,
    pipes: {},
    events: new EventTarget(),
    online: new BehaviorSubject(true),
    readAt: world.clock.now,
    /** The writes that must be on screen: those stored before it opened, and those that it has shown. */
    mustShow: new Set(
      [...world.fates.values()].flatMap(({ n, isStored }) => (isStored ? [n] : [])),
    ),
    step() {
      if (--page.steps === 0) page.die();
      return !page.isDead;
    },
    die() {
      if (page.isDead) return;
      page.isDead = true;
      world.onDeath(page);
    },
    afterTask: () => checkScreen(world, page),
    /** Does something in a task of this page. */
    run: (work) => world.clock.after(0, page, work, 'user'),
  };
  world.pages.push(page);
  page.run(() => start(world, page));
  return page;
}

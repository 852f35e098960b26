import { selectPending } from 'optimistic-epics';
import { createOutbox } from 'optimistic-epics/outbox';
import { ofType } from 'redux-observable';
import { merge } from 'rxjs';
import { vi } from 'vitest';
import { createApp } from '../../support/store';

/** Counts each attempt as in flight until its tab has the answer, gives it up or dies. */
function createApi(world, life, flights) {
  const { random, clock, faults, met, fateOf } = world;
  const later = (work) => clock.after(random.between(0, 40), work);
  return ({ payload }, { id, signal }) =>
    new Promise((resolve, reject) => {
      if (!life.step()) return;
      const { n, row } = payload;
      const fate = fateOf(n);
      const flight = { n, row, life };
      for (const other of flights) {
        if (!other.life.isAlive()) continue;
        if (other.n === n) faults.push(`sent by two tabs at once: write ${n}`);
        else if (other.row === row && !fate.answered && !fateOf(other.n).answered) {
          world.overlaps.push([other.n, n]);
        }
      }
      if (fate.sender && fate.sender !== life) met.add('taken over mid-request');
      if (fate.maker !== life) met.add('sent by another tab');
      fate.sender = life;
      flights.add(flight);
      signal.addEventListener('abort', () => flights.delete(flight));
      later(() => {
        const status = random.chance(0.1) && random.pick([401, 503]);
        const answer = status ? { status } : world.serve(id, payload);
        if (random.chance(0.03)) return void met.add('lost answer');
        later(() => {
          if (!life.step()) return;
          flights.delete(flight);
          if (![401, 503].includes(answer.status)) fate.answered = life;
          if (answer.status) reject(answer);
          else resolve(answer);
        });
      });
    });
}

/** For each row, the writes that are on screen, in their order. */
function rows(state = {}, { type, payload }) {
  if (!type.endsWith('/begin')) return state;
  const { row, id, n } = payload;
  return { ...state, [row]: { id, writes: [...(state[row]?.writes ?? []), n] } };
}

/** One tab. It dies at its `steps`-th dealing with the browser or the network. */
export function openTab({ world, browser, flights, online }, steps) {
  let left = steps;
  const life = {
    isAlive: () => left > 0,
    step() {
      if (--left === 0) die();
      return left > 0;
    },
  };
  const fateOf = ({ trigger }) => world.fateOf(trigger.payload.n);
  const newIn = ({ messages }) =>
    messages.filter(({ type }) => type === 'new').map(({ record }) => fateOf(record));
  const connection = browser.connect(life, {
    onStored: (record) => (fateOf(record).stored = true),
    onPosted: (post) => newIn(post).forEach((fate) => (fate.isAnnounced = true)),
    onHeard(post) {
      for (const fate of newIn(post)) {
        fate.isPlaced ||= fate.maker === life && life.isAlive() && !isClosing;
      }
    },
  });
  function die() {
    left = 0;
    connection.disconnect();
    // Only to stop its timers: it can no longer reach anything.
    world.clock.after(0, () => outbox.close());
  }

  for (const [name, value] of Object.entries(connection.globals)) vi.stubGlobal(name, value);
  const outbox = createOutbox({
    name: 'user',
    storage: connection.storage,
    online,
    onProblem: ({ kind, error }) => life.isAlive() && world.faults.push(`${kind}: ${error}`),
  });
  vi.unstubAllGlobals();

  const api = createApi(world, life, flights);
  const key = ({ payload }) => payload.id;
  const timeout = 500;
  const epic = (action$) =>
    merge(
      action$.pipe(
        ofType('create'),
        outbox.optimistic('create', api, { key, timeout, tempId: key, realId: ({ id }) => id }),
      ),
      action$.pipe(ofType('edit'), outbox.optimistic('edit', api, { key, timeout })),
    );
  let isClosing = false;
  function endings(state = 0, { meta }) {
    const { reason, sent } = meta?.transaction ?? {};
    if (reason && life.isAlive() && !isClosing) {
      const fate = fateOf(meta);
      fate.reasons.push(reason);
      // An edit that crosses its create's answer has the real id from one of those two tabs.
      fate.hasCause ||=
        !fate.maker.isAlive() && world.fateOf(fate.parent).answered?.isAlive() === false;
      fate.revertedSent ||= sent;
      world.met.add(`revert for ${reason}`);
    }
    return state;
  }
  const app = createApp({ rows, endings }, epic);

  let status;
  outbox.status$.subscribe((next) => {
    status = next;
    if (next.waitingFor === 'login') world.clock.after(world.random.between(0, 200), outbox.resume);
  });
  return {
    life,
    outbox,
    dispatch: app.dispatch,
    isOpen: () => life.isAlive() && !isClosing,
    status: () => status,
    rows: () => app.getState().rows,
    pending: () => selectPending(app.getState()),
    close() {
      isClosing = true;
      void outbox.close().then(die);
    },
    survive: () => (left = Infinity),
  };
}

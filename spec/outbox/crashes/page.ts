import { selectPending } from 'optimistic-epics';
import { createOutbox, keyValueStorage } from 'optimistic-epics/outbox';
import { ofType } from 'redux-observable';
import { BehaviorSubject, merge } from 'rxjs';
import { createApp } from '../../support/store';

const writeIn = (text) => JSON.parse(text).trigger.payload.n;

/** A store whose operations take time, fail with or without effect, and stop with the page. */
function createStore({ random, disk, met, fateOf }, life, { failures, isSync, alter }) {
  function operate(effect, onFailure) {
    if (!life.step()) return new Promise(() => {});
    const fails = onFailure && random.chance(failures);
    const run = () => {
      if (!fails) return effect();
      met.add('storage failed');
      if (random.chance(0.3)) effect();
      onFailure();
      throw new Error('storage');
    };
    if (isSync) return run();
    return new Promise((resolve, reject) => {
      setTimeout(
        () => {
          // An operation that is under way when the page dies may or may not be carried out.
          if (!life.step() && random.chance(0.5)) return;
          try {
            const result = run();
            if (life.isAlive()) resolve(result);
          } catch (error) {
            if (life.isAlive()) reject(error);
          }
        },
        random.between(0, life.isAlive() ? 40 : 0),
      );
    });
  }

  return alter({
    getAllKeys: () => operate(() => [...disk.keys()].sort()),
    getItem: (key) => operate(() => disk.get(key) ?? null),
    setItem: (key, text) =>
      operate(
        () => (disk.set(key, text), (fateOf(writeIn(text)).stored = true)),
        () => (fateOf(writeIn(text)).putFailed = true),
      ),
    removeItem: (key) =>
      operate(
        () => disk.delete(key),
        () => disk.has(key) && (fateOf(writeIn(disk.get(key))).deleteFailed = true),
      ),
  });
}

function createApi(world, life, keyOf) {
  const { random, disk, met, fateOf } = world;
  return ({ payload }, context) =>
    new Promise((resolve, reject) => {
      if (!life.step()) return;
      const fate = fateOf(payload.n);
      if (fate.putFailed && ![...disk.values()].some((text) => writeIn(text) === payload.n)) {
        fate.sentUnstored = true;
      }
      const key = keyOf(context);
      setTimeout(
        () => {
          const answer = random.chance(0.1) ? { status: 503 } : world.serve(key, payload);
          if (random.chance(0.05)) return void met.add('lost answer');
          setTimeout(
            () => {
              if (!life.step()) return;
              fate.answered ||= !answer.status;
              if (answer.status) reject(answer);
              else resolve(answer);
            },
            random.between(0, 60),
          );
        },
        random.between(0, 60),
      );
    });
}

/** One visit. It dies at its `steps`-th dealing with the disk, the network or the screen. */
export function openPage(world, steps, { onCrash, keyOf, ...storage }) {
  let left = steps;
  const life = {
    isAlive: () => left > 0,
    step() {
      if (--left === 0) onCrash();
      return left > 0;
    },
  };
  const online = new BehaviorSubject(true);
  const outbox = createOutbox({
    name: 'user',
    storage: keyValueStorage(createStore(world, life, storage)),
    online,
    onProblem({ kind }) {
      if (kind !== 'storage' && life.isAlive()) world.faults.push(`problem: ${kind}`);
    },
  });
  const api = createApi(world, life, keyOf);
  const key = ({ payload }) => payload.id;
  const epic = (action$) =>
    merge(
      action$.pipe(
        ofType('create'),
        outbox.optimistic('create', api, { key, tempId: key, realId: ({ id }) => id }),
      ),
      action$.pipe(ofType('edit'), outbox.optimistic('edit', api, { key, timeout: 500 })),
    );

  function endings(state = 0, { meta }) {
    const { reason, sent } = meta?.transaction ?? {};
    if (reason && life.isAlive()) {
      const fate = world.fateOf(meta.trigger.payload.n);
      fate.reasons.push(reason);
      fate.revertedSent ||= sent;
      world.met.add(`revert for ${reason}`);
    }
    return state;
  }
  const app = createApp({ endings }, epic);
  app.subscribe(life.step);
  return { ...app, ...life, outbox, online, pending: () => selectPending(app.getState()) };
}

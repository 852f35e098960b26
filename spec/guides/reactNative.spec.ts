import { EventEmitter } from 'node:events';
import { ofType } from 'redux-observable';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createApp } from '../support/store';
import { eventually, idle, turn } from './browser';
import { useGuide } from './guide';
import { startServer } from './server';

// React Native's modules need a device, so these stand in for the parts that the page uses.
const device = vi.hoisted(() => ({ events: undefined, isConnected: null, items: new Map() }));

vi.mock('@react-native-async-storage/async-storage', () => ({
  default: {
    getItem: (key) => turn().then(() => device.items.get(key) ?? null),
    setItem: (key, value) => turn().then(() => void device.items.set(key, value)),
    removeItem: (key) => turn().then(() => void device.items.delete(key)),
    getAllKeys: () => turn().then(() => [...device.items.keys()]),
  },
}));
vi.mock('@react-native-community/netinfo', () => ({
  default: {
    addEventListener(listener) {
      device.events.on('network', listener);
      listener({ isConnected: device.isConnected });
      return () => device.events.off('network', listener);
    },
  },
}));
vi.mock('react-native', () => ({
  AppState: {
    addEventListener(type, listener) {
      device.events.on(type, listener);
      return { remove: () => device.events.off(type, listener) };
    },
  },
}));

const guide = useGuide('docs/platforms.md');

function resetDevice(isConnected) {
  Object.assign(device, { events: new EventEmitter(), isConnected, items: new Map() });
}

async function startApp(server) {
  const outbox = (await guide('native.js')).openOutbox('ann');
  onTestFinished(() => outbox.close());
  const notes = (state = [], { type, payload }) =>
    type === 'add/begin' ? [...state, payload] : state;
  const save = ({ payload }) =>
    fetch(server.url, { method: 'POST', body: JSON.stringify(payload) });
  const epic = (action$) => action$.pipe(ofType('add'), outbox.optimistic('add', save));
  return { ...createApp({ notes }, epic), outbox };
}

it('keeps an offline write through a restart, and sends it when NetInfo reconnects', async () => {
  resetDevice(false);
  const server = await startServer(() => ({ status: 204 }));
  const first = await startApp(server);
  first.dispatch({ type: 'add', payload: 'Milk' });
  await first.outbox.list();
  await first.outbox.close();

  const second = await startApp(server);
  await eventually(() => expect(second.screen().notes).toEqual(['Milk']));
  await idle();
  expect(server.requests).toEqual([]);
  device.events.emit('network', { isConnected: true });
  await eventually(async () => expect(await second.outbox.list()).toEqual([]));
  expect(server.requests.map(({ body }) => body)).toEqual(['Milk']);
});

it('sends a write while the network status is unknown', async () => {
  resetDevice(null);
  const server = await startServer(() => ({ status: 204 }));
  (await startApp(server)).dispatch({ type: 'add', payload: 'Milk' });
  await eventually(() => expect(server.requests).toHaveLength(1));
});

it('refetches on reconnecting and on returning to the foreground, until unsubscribed', async () => {
  resetDevice(false);
  const refetch = vi.fn();
  const subscription = (await guide('native.js')).refetch$.subscribe(refetch);
  device.events.emit('change', 'background');
  expect(refetch).not.toHaveBeenCalled();
  device.events.emit('change', 'active');
  device.events.emit('network', { isConnected: true });
  expect(refetch).toHaveBeenCalledTimes(2);
  subscription.unsubscribe();
  expect(device.events.eventNames()).toEqual([]);
});

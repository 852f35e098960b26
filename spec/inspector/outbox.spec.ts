import { createOutbox, memoryStorage } from 'optimistic-epics/outbox';
import { ofType } from 'redux-observable';
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { InspectorModel } from '../../lib/inspector/InspectorModel';
import { statusOf } from '../../lib/inspector/statusOf';
import { add, count, createApi, createApp } from '../support/store';
import { wait } from '../support/wait';
import { labelsOf } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const response = (status, seconds) =>
  new Response(null, { status, headers: seconds ? { 'retry-after': seconds } : {} });

async function inspectOutbox() {
  const [model, api] = [new InspectorModel(200), createApi()];
  const outbox = createOutbox({ name: 'user', storage: memoryStorage() });
  onTestFinished(() => outbox.close());
  const epic = (action$) =>
    action$.pipe(ofType('add'), outbox.optimistic('add', api, { key: ({ payload }) => payload }));
  const app = createApp({ count }, epic, { ahead: [model.middleware] });
  await wait(0);
  return {
    api,
    outbox,
    simulator: model.simulator,
    write: (amount) => (app.dispatch(add(amount)), wait(0)),
    respond: (index, ...args) => api.calls[index].succeed(response(...args)).then(() => wait(0)),
    labels: () => labelsOf(model),
    explain: (index) => statusOf(model.recorder.list()[index], model).explanation,
  };
}

it('the inspector counts down a Retry-After, and names it as the reason', async () => {
  const { write, respond, labels, explain } = await inspectOutbox();
  await write(1);
  await respond(0, 503, 10_800);
  expect(labels()).toEqual(['attempt 2 in 3 h']);
  expect(explain(0)).toContain('Retry-After');
  await wait(10_200_000);
  expect(labels()).toEqual(['attempt 2 in 10 min']);
  await wait(595_000);
  expect(labels()).toEqual(['attempt 2 in 5 s']);
});

it("the inspector counts down the outbox's backoff", async () => {
  const { write, respond, labels, explain } = await inspectOutbox();
  await write(1);
  await respond(0, 500);
  expect(labels()).toEqual(['attempt 2 in 1 s']);
  expect(explain(0)).not.toContain('Retry-After');
});

it("the inspector holds and slows an outbox's writes", async () => {
  const { api, simulator, write, labels } = await inspectOutbox();
  simulator.set({ hold: true });
  await write(1);
  await wait(60_000);
  expect(labels()).toEqual(['held']);
  simulator.set({ hold: false, slow: 3000 });
  await wait(2999);
  expect([labels(), api.sent()]).toEqual([['slowed, due in 1 s'], []]);
  await wait(1);
  expect([labels(), api.sent()]).toEqual([['sent'], [1]]);
});

it('the inspector shows that a 429 holds back the other writes too', async () => {
  const { write, respond, labels, explain } = await inspectOutbox();
  await write(1);
  await respond(0, 429, 10);
  await write(2);
  expect(labels()).toEqual(['attempt 2 in 10 s', 'rate limited, goes in 10 s']);
  expect(explain(1)).toContain('429');
  await wait(10_000);
  expect(labels()).toEqual(['sent, attempt 2', 'sent']);
});

it('the inspector explains the backoff of an unsent write after a repeated 401', async () => {
  const { outbox, write, respond, labels, explain } = await inspectOutbox();
  await write(1);
  for (const attempt of [0, 1]) {
    await respond(attempt, 401);
    outbox.resume();
    await wait(0);
  }
  await write(2);
  expect(labels()[1]).toMatch(/^attempt 1 in \d+ s$/);
  expect(explain(1)).toContain('401');
});

import { Client, fetchExchange } from '@urql/core';
import { buildSchema, graphql } from 'graphql';
import { request } from 'graphql-request';
import { backoff, revertAll } from 'optimistic-epics';
import { describe, expect, test, vi } from 'vitest';
import { milk, saveWith, useServer } from './loopback';
import { expectSilence } from './todos';

const { url, nextRequest } = useServer();

const schema = buildSchema('type Query { n: Int } type Mutation { add(title: String!): Int }');
const query = 'mutation ($title: String!) { add(title: $title) }';
const refuse = () => Promise.reject(new Error('Title is taken'));
const retry = backoff({ count: 1, base: 0 });

async function execute(add = () => 42) {
  const { body, reply } = await nextRequest();
  const { query: source, variables: variableValues } = body;
  reply(200, await graphql({ schema, source, variableValues, rootValue: { add } }));
}

const viaFetch = ({ payload }, { signal }) =>
  fetch(url(), { method: 'POST', body: JSON.stringify({ query, variables: payload }), signal });
const viaRequest = ({ payload }, { signal }) =>
  request({ url: url(), document: query, variables: payload, signal });
const mutate = ({ payload }, { signal }) =>
  new Client({ url: url(), exchanges: [fetchExchange] }).mutation(query, payload, {
    fetch: (input, init) => fetch(input, { ...init, signal }),
  });
const viaUrql = (...args) =>
  mutate(...args).then(({ data, error }) => (error ? Promise.reject(error) : data));

function check({ errors }) {
  if (errors) throw Object.assign(new Error(errors[0].message), { data: { errors } });
}

describe.each([
  ['fetch and check', viaFetch, { check }, { data: { add: 42 } }],
  ['graphql-request', viaRequest, {}, { add: 42 }],
  ['urql', viaUrql, {}, { add: 42 }],
])('GraphQL through %s', (_name, apiCall, options, result) => {
  expectSilence();

  test('commits with the result', async () => {
    const app = saveWith(apiCall, options);
    await execute();
    expect(await app.ending()).toMatchObject({ type: 'todos/add/commit', payload: result });
  });

  test('reverts a 200 that has errors, reports them as data, and does not retry', async () => {
    const app = saveWith(apiCall, { ...options, retry });
    await execute(refuse);
    const { payload } = await app.ending();
    expect(payload.data.errors).toMatchObject([{ message: 'Title is taken', path: ['add'] }]);
    expect(JSON.parse(JSON.stringify(payload))).toStrictEqual(payload);
    expect([app.getState(), app.call.mock.calls.length]).toEqual([{ todos: [] }, 1]);
  });

  test('reverts a 400 with its status and its errors', async () => {
    const app = saveWith(apiCall, { ...options, retry });
    const data = { errors: [{ message: 'Bad query' }] };
    (await nextRequest()).reply(400, data);
    expect((await app.ending()).payload).toMatchObject({ status: 400, data });
  });

  test('reverts an empty response, which does not confirm the mutation', async () => {
    const app = saveWith(apiCall, options);
    (await nextRequest()).reply(200, '');
    expect((await app.ending()).type).toBe('todos/add/revert');
  });

  test('reverts a response whose body is cut off', async () => {
    const app = saveWith(apiCall, options);
    (await (await nextRequest()).start(200)).destroy();
    expect((await app.ending()).type).toBe('todos/add/revert');
  });

  test.each([
    ['a broken connection', (first) => first.hangUp()],
    ['a 503 that has errors', (first) => first.reply(503, { errors: [{ message: 'Busy' }] })],
  ])('retries after %s', async (_what, fail) => {
    const app = saveWith(apiCall, { ...options, retry });
    fail(await nextRequest());
    await vi.waitFor(() => expect(app.call).toHaveBeenCalledTimes(2), { timeout: 20_000 });
    await execute();
    expect((await app.ending()).type).toBe('todos/add/commit');
  });

  test('closes the socket on a cancellation', async () => {
    const app = saveWith(apiCall, options);
    const { closed } = await nextRequest();
    app.dispatch(revertAll());
    await closed;
    expect((await app.ending()).meta.transaction.reason).toBe('cancelled');
  });
});

test.each([
  ['fetch', viaFetch],
  ['urql', mutate],
])(
  'GraphQL errors from %s commit without check, with a warning that suggests it',
  async (_name, apiCall) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const app = saveWith(apiCall);
    await execute(refuse);
    await app.ending();
    expect(app.getState()).toStrictEqual({ todos: [milk] });
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/"todos\/add".*`check`/)]]);
  },
);

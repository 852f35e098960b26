import { configureStore } from '@reduxjs/toolkit';
import { createApi, fetchBaseQuery } from '@reduxjs/toolkit/query';
import ky from 'ky';

export const withKy =
  (url) =>
  ({ payload }, { id, signal }) =>
    ky.put(url, { json: payload, headers: { 'idempotency-key': `"${id}"` }, signal, retry: 0 });

/** Returns a function that dispatches a mutation's `initiate`. */
export function initiateFor(url) {
  const query = ({ body, id }) => ({
    url,
    method: 'PUT',
    body,
    headers: { 'idempotency-key': `"${id}"` },
  });
  const api = createApi({
    baseQuery: fetchBaseQuery(),
    endpoints: (build) => ({ save: build.mutation({ query }) }),
  });
  const store = configureStore({
    reducer: { api: api.reducer },
    middleware: (defaults) =>
      defaults({ immutableCheck: false, serializableCheck: false }).concat(api.middleware),
  });
  return ({ payload }, { id }) =>
    store.dispatch(api.endpoints.save.initiate({ body: payload, id }));
}

export function withRtkQuery(url) {
  const initiate = initiateFor(url);
  return (trigger, context) => {
    const request = initiate(trigger, context);
    context.signal.onabort = () => request.abort();
    return request.unwrap();
  };
}

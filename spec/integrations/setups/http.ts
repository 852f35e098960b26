import axios from 'axios';
import type { RequestContext } from 'optimistic-epics';
import { map } from 'rxjs';
import { ajax } from 'rxjs/ajax';

type Save = { type: string; payload: object };
const keyed = (id: string | number) => ({
  'content-type': 'application/json',
  'idempotency-key': `"${id}"`,
});

export const withFetch =
  (url: string) =>
  ({ payload }: Save, { id, signal }: RequestContext) =>
    fetch(url, { method: 'PUT', body: JSON.stringify(payload), headers: keyed(id), signal });

export const withAxios =
  (url: string) =>
  ({ payload }: Save, { id, signal }: RequestContext) =>
    axios.put(url, payload, { headers: keyed(id), signal }).then(({ data }) => data);

// Unsubscribing aborts it, so it needs no signal.
export const withAjax =
  (url: string) =>
  ({ payload }: Save, { id }: RequestContext) =>
    ajax.put(url, payload, keyed(id)).pipe(map(({ response }) => response));

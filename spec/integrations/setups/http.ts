import axios from 'axios';
import type { RequestContext } from 'optimistic-epics';
import { map } from 'rxjs';
import { ajax } from 'rxjs/ajax';

type Save = { type: string; payload: object };
const headersFor = (id: string | number) => ({
  'content-type': 'application/json',
  'idempotency-key': `"${id}"`,
});

export const withFetch =
  (url: string) =>
  ({ payload }: Save, { id, signal }: RequestContext) =>
    fetch(url, { method: 'PUT', body: JSON.stringify(payload), headers: headersFor(id), signal });

export const withAxios =
  (url: string) =>
  ({ payload }: Save, { id, signal }: RequestContext) =>
    axios.put(url, payload, { headers: headersFor(id), signal }).then(({ data }) => data);

// Unsubscribing from an `ajax` request aborts it, so this one needs no signal.
export const withAjax =
  (url: string) =>
  ({ payload }: Save, { id }: RequestContext) =>
    ajax.put(url, payload, headersFor(id)).pipe(map(({ response }) => response));

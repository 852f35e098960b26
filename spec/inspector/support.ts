import { optimistic, transactionMiddleware } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { InspectorModel } from '../../lib/inspector/InspectorModel';
import { statusOf } from '../../lib/inspector/statusOf';
import { count, createApi, createApp } from '../support/store';

export const labelsOf = (model) =>
  model.recorder.list().map((entry) => statusOf(entry, model).label);

/**
 * Creates a counter whose `add` triggers go through `optimistic`, with an inspector first or last
 * in the middleware chain.
 */
export function inspect(
  options = {},
  { limit = 200, place = 'first', epics = [], pipe = [] } = {},
) {
  const model = new InspectorModel(limit);
  const api = createApi();
  const epic = (action$) => action$.pipe(ofType('add'), optimistic(api, options), ...pipe);
  const chain =
    place === 'first'
      ? { ahead: [model.middleware] }
      : { middleware: [transactionMiddleware, model.middleware] };
  const app = createApp({ count }, [epic, ...epics], chain);
  const { recorder, simulator } = model;
  return { app, api, model, recorder, simulator, labels: () => labelsOf(model) };
}

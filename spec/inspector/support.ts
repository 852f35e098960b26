import { optimistic, transactionMiddleware } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { Session } from '../../lib/inspector/Session';
import { statusOf } from '../../lib/inspector/statusOf';
import { count, createApi, createApp } from '../support/store';

export const labelsOf = (session) =>
  session.recorder.list().map((entry) => statusOf(entry, session).label);

/** A counter whose `add` triggers go through `optimistic`, with an inspector at one end of the chain. */
export function inspect(
  options = {},
  { limit = 200, place = 'first', epics = [], pipe = [] } = {},
) {
  const session = new Session(limit);
  const api = createApi();
  const epic = (action$) => action$.pipe(ofType('add'), optimistic(api, options), ...pipe);
  const chain =
    place === 'first'
      ? { ahead: [session.middleware] }
      : { middleware: [transactionMiddleware, session.middleware] };
  const app = createApp({ count }, [epic, ...epics], chain);
  const { recorder, trouble } = session;
  return { app, api, session, recorder, trouble, labels: () => labelsOf(session) };
}

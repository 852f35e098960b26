import { filter, mergeMap, of, take } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { settle } from '../../support/store';
import { open, rename } from '../support';

describe('an epic whose filter lets its own actions into outbox.optimistic inside mergeMap', () => {
  it('sends one request, and leaves nothing stored, if it creates an apiCall each time', async () => {
    const sent = [];
    const createApiCall = () => (trigger) => (sent.push(trigger.type), of('ok'));
    const epic = (outbox) => (action$) =>
      action$.pipe(
        filter(({ type }) => type.startsWith('rename')),
        // The limit makes a loop fail the test instead of hanging it.
        take(50),
        mergeMap((action) => of(action).pipe(outbox.optimistic('rename', createApiCall()))),
      );
    const page = await open({ operators: [], epic });
    page.dispatch(rename(1, 'a'));
    await settle();
    expect(sent).toEqual(['rename']);
    expect(page.seen.length).toBeLessThan(10);
    expect([page.titles(), page.disk.length]).toEqual([['a'], 0]);
  });
});

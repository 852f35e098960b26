import { createQueue } from 'optimistic-epics';
import { Subject, of } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { ask, like, pass, setUp, status } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function setUpShared() {
  const [confirmations, stale$] = [[], new Subject()];
  const confirmRead = () => confirmations[confirmations.push(new Subject()) - 1];
  const hold = vi.fn(() => () => {});
  const sharedWrites = { writesLoaded$: of(true), stale$, blockOtherTabs: hold, confirmRead };
  const queue = { ...createQueue(), sharedWrites };
  return { ...setUp({ queue }), confirmations, stale$, hold };
}

describe('refresh on a queue that other tabs share', () => {
  it('shows a result at the moment that the queue confirms it', async () => {
    const { dispatch, reads, screen, confirmations, hold } = setUpShared();
    dispatch(ask());
    await reads[0].succeed({ a: 5 });
    expect(screen().likes.a).toBe(0);
    confirmations[0].next();
    expect(screen().likes.a).toBe(5);
    expect(hold).not.toHaveBeenCalled();
  });

  it('drops a result if a write turns up before the confirmation', async () => {
    const { dispatch, reads, writes, ofType, confirmations } = setUpShared();
    dispatch(ask());
    await reads[0].succeed({ a: 5 });
    dispatch(like('a'));
    await writes[0].succeed();
    confirmations[0].next();
    expect([ofType('loaded').length, reads.length]).toEqual([0, 2]);
  });

  it('reports a read that went ahead of a slow write, and no failed read', async () => {
    const { dispatch, reads, confirmations } = setUpShared();
    dispatch(like('a'));
    dispatch(ask());
    await pass(30_000);
    await reads[0].fail(status(500));
    expect(confirmations).toHaveLength(0);
    dispatch(ask());
    await reads[1].succeed({ a: 5 });
    expect(confirmations).toHaveLength(1);
  });

  it('drops the read in flight and refetches when the data is stale', async () => {
    const { dispatch, reads, stale$, confirmations } = setUpShared();
    stale$.next();
    expect(reads).toEqual([]);
    dispatch(ask());
    stale$.next();
    expect(reads.map(({ signal }) => signal.aborted)).toEqual([true, false]);
    await reads[1].succeed({ a: 5 });
    confirmations[0].next();
    stale$.next();
    expect(reads).toHaveLength(3);
  });
});

import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { ask, like, pass, setUp, status } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const key = ({ payload }) => payload;
const pagesOf = (reads) => reads.map(({ trigger }) => trigger.payload);

describe("refresh's key", () => {
  it('loads pages 2 and 3 when both are requested during a save', async () => {
    const { dispatch, reads, writes, ofType } = setUp({ options: { key } });
    dispatch(like('a'));
    for (const page of [2, 3, 2]) dispatch(ask(page));
    await writes[0].succeed();
    expect(pagesOf(reads).sort()).toEqual([2, 3]);
    for (const read of reads) await read.succeed({ page: read.trigger.payload });
    expect(ofType('loaded').map(({ payload }) => payload.page)).toEqual(pagesOf(reads));
  });

  it('merges requests with equal keys into one with the newest value', async () => {
    const { dispatch, reads } = setUp({ options: { key: ({ payload }) => payload[0] } });
    for (const value of ['a1', 'a2', 'b1', 'a3']) dispatch(ask(value));
    await reads[0].succeed({});
    expect(pagesOf(reads)).toEqual(['a1', 'b1', 'a3']);
  });

  it('repeats every read that a write overlaps', async () => {
    const { dispatch, reads, writes } = setUp({ options: { key } });
    for (const action of [ask(1), ask(2), like('a')]) dispatch(action);
    await writes[0].succeed();
    expect(pagesOf(reads)).toEqual([1, 2, 1, 2]);
    expect(reads.map(({ signal }) => signal.aborted)).toEqual([true, true, false, false]);
  });

  it('refetches the 50 newest keys when a reverted write may have been applied', async () => {
    const { dispatch, reads, writes } = setUp({ options: { key } });
    const pages = Array.from({ length: 60 }, (_, page) => page);
    for (const page of pages) {
      dispatch(ask(page));
      await reads[page].succeed({ a: 0 });
    }
    dispatch(like('a'));
    await writes[0].fail(status(500));
    expect(pagesOf(reads.slice(60))).toEqual(pages.slice(10));
  });

  it('refetches only the keys that went ahead of a slow write', async () => {
    const { dispatch, reads, writes } = setUp({ options: { key } });
    dispatch(ask(1));
    await reads[0].succeed({ a: 0 });
    dispatch(like('a'));
    dispatch(ask(2));
    await pass(30_000);
    await reads[1].succeed({ a: 0 });
    await writes[0].succeed();
    expect(pagesOf(reads)).toEqual([1, 2, 2]);
  });

  it('makes a write wait for the overdue reads, but not for those that follow', async () => {
    const { dispatch, reads, sent } = setUp({ options: { key, maxWait: 0 } });
    for (const action of [ask(1), like('a'), ask(2)]) dispatch(action);
    expect(sent()).toEqual([]);
    await reads[0].succeed({ a: 0 });
    expect(sent()).toEqual(['a']);
  });

  it('reports a bad key as a failure, and goes on', () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const { dispatch, reads, ofType } = setUp({ options: { key } });
    dispatch(ask({ page: 1 }));
    dispatch(ask(2));
    const { payload: error } = ofType('failed')[0];
    expect(error.message).toContain("what refresh's key() returns must be a string or a number");
    expect(logged).toHaveBeenCalledWith(error);
    expect(pagesOf(reads)).toEqual([2]);
  });
});

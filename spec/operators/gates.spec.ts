import { whenOnline } from 'optimistic-epics';
import { afterEach, expect, it, vi } from 'vitest';
import { gateOf } from '../../lib/request/delayAndCancel';
import { Transaction } from '../../lib/transaction/Transaction';

afterEach(() => vi.unstubAllGlobals());

it('asking whenOnline why a request waits adds no event listener', () => {
  const addEventListener = vi.fn();
  vi.stubGlobal('navigator', { onLine: false });
  vi.stubGlobal('addEventListener', addEventListener);
  vi.stubGlobal('removeEventListener', vi.fn());
  const addOn = gateOf(whenOnline());
  const transaction = new Transaction({ id: 1, addOns: [addOn], trigger: { type: 'add' } });

  expect(addOn.gate(transaction)).toEqual({ reason: 'offline' });
  expect(addEventListener).not.toHaveBeenCalled();
  addOn.blocked(transaction);
  addOn.blocked(transaction);
  expect(addEventListener).toHaveBeenCalledOnce();
});

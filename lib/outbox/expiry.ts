import { asyncScheduler, type Subscription } from 'rxjs';
import { after } from '../request/time';
import type { AddOn, Transaction } from '../transaction/Transaction';
import { problem } from './problem';
import type { WriteRecord } from './record';
import type { Surroundings } from './surroundings';

/** Reverts a write that is past `maxAge` unsent. It is a gate too, as a sleeping device's timers are late. */
export function expiry(
  write: { readonly record: WriteRecord },
  { maxAge, report }: Surroundings,
): AddOn {
  let timer: Subscription | undefined;
  const timeLeft = (): number => write.record.time + maxAge - asyncScheduler.now();

  function expire(transaction: Transaction): boolean {
    const { id, sent } = write.record;
    if (sent || transaction.verdict || timeLeft() >= 0) return false;
    const tooOld = problem('too-old', `the write "${id}" was not sent within maxAge.`, id);
    report(tooOld);
    transaction.finish({ reason: 'timeout', error: tooOld.error });
    return true;
  }

  return {
    gate: (transaction) => (expire(transaction) ? { reason: 'storage' } : undefined),
    observe(transaction, { event }) {
      if (event === 'decide') timer?.unsubscribe();
      if (event !== 'start' || maxAge === Infinity) return;
      timer = after(Math.max(0, timeLeft()) + 1).subscribe(() => expire(transaction));
    },
  };
}

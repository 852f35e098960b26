import { vi } from 'vitest';

/** Moves the fake clock on, and lets promises settle between its timers. */
export const wait = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);

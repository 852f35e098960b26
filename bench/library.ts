import type * as Library from 'optimistic-epics';

/** The build under test: this package's own, or the one whose entry's URL is in `BUILD`. */
export const library: typeof Library = await import(process.env.BUILD ?? 'optimistic-epics');

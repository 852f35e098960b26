import type { Journal } from './Journal';
import type { Records } from './Records';
import type { Sequence } from './Sequence';
import type { Valve } from './Valve';
import type { Report } from './problem';
import type { Tabs } from './tabs';

/** What the writes of one outbox share. */
export interface Surroundings {
  readonly journal: Journal;
  readonly records: Records;
  readonly sequence: Sequence;
  readonly tabs: Tabs | undefined;
  readonly valve: Valve;
  readonly report: Report;
  readonly maxAge: number;
}

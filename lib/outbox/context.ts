import type { Subject } from 'rxjs';
import type { Report } from './problem';
import type { Connectivity } from './sending/Connectivity';
import type { PauseController } from './sending/PauseController';
import type { OverdueReads } from './sending/OverdueReads';
import type { StatePersister } from './state/StatePersister';
import type { StorageSync } from './storage/StorageSync';
import type { Tabs } from './tabs/Tabs';
import type { OperatorRegistry } from './writes/OperatorRegistry';
import type { Restorer } from './writes/Restorer';
import type { WriteRegistry } from './writes/WriteRegistry';

/** The parts of one outbox, and the little state that they all share. */
export interface OutboxContext {
  readonly storage: StorageSync;
  /** Missing if this tab acts alone. */
  readonly tabs: Tabs | undefined;
  readonly writes: WriteRegistry;
  readonly operators: OperatorRegistry;
  readonly restorer: Restorer;
  readonly pauses: PauseController;
  readonly connectivity: Connectivity;
  readonly overdueReads: OverdueReads;
  readonly report: Report;
  readonly maxAge: number;
  readonly keepFailed: boolean;
  /** Asks `refresh` for a new read. */
  readonly stale$: Subject<void>;
  /** Set by `outbox.persist`. */
  persister?: StatePersister;
  /** The page is closing or frozen. */
  isSuspended: boolean;
  /** How many reads of this tab have succeeded. */
  serverReads: number;
}

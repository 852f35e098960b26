export { createOutbox, type Outbox } from './createOutbox';
export type { OutboxOptions } from './options';
export type { OutboxProblem } from './problem';
export type { OutboxStatus, OutboxWrite } from './status';
export type { OutboxStorage } from './storage/adapter';
export { indexedDbStorage } from './storage/indexedDbStorage';
export { keyValueStorage } from './storage/keyValueStorage';
export { memoryStorage } from './storage/memoryStorage';
export type { FailedWrite } from './writes/failedWrites';

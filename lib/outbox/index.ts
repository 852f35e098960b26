export { createOutbox, type Outbox } from './createOutbox';
export { indexedDbStorage } from './indexedDbStorage';
export { keyValueStorage } from './keyValueStorage';
export type { OutboxOptions } from './options';
export type { OutboxStatus, OutboxWrite } from './overview';
export type { OutboxProblem } from './problem';
export { memoryStorage, type OutboxStorage } from './storage';

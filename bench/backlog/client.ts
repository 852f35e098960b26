import type { Save } from './server';
import type { Row } from './workloads';

/** An app with a list of rows, written the way one library's documentation advises. */
export interface Client {
  edit(id: number, title: string): void;
  create(title: string): void;
  /** The rows in its store, which the view may not have been told of yet. */
  rows(): Row[];
  /** Resolves once every write has ended, and that is on screen. */
  settled(): Promise<unknown>;
}

/** `render` is the view: a subscriber that is given the whole list after each change. */
export type CreateClient = (save: Save, render: (rows: Row[]) => void) => Promise<Client>;

export const PLAIN = 'plain Redux';
export const TANSTACK_DB = 'TanStack DB';
export const DEFAULT = 'ours';
export const PRODUCE = 'ours, `produce`';

/** Each is loaded only in the process that measures it. */
export const CLIENTS: Record<string, () => Promise<CreateClient>> = {
  [PLAIN]: async () => (await import('./plainRedux')).createClient,
  'RTK Query': async () => (await import('./rtkQuery')).createClient,
  [TANSTACK_DB]: async () => (await import('./tanstackDb')).createClient,
  [DEFAULT]: async () => (await import('./ours')).clientWith(false),
  [PRODUCE]: async () => (await import('./ours')).clientWith(true),
};

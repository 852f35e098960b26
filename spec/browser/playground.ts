import { test as base, expect } from 'vitest';
import { bundle } from '../../examples/playground/server/bundle';
import { Database } from '../../examples/playground/server/Database';
import { startServer } from '../../examples/playground/server/startServer';
import { launch } from './launch';
import { Tab } from './Tab';

/** Each test gets its own server, and fails if one of its tabs logs an unexpected error or warning. */
export const test = base
  .extend('assets', { scope: 'file' }, () => bundle())
  .extend('browser', { scope: 'file' }, async ({ assets: _built }, { onCleanup }) => {
    const browser = await launch();
    onCleanup(() => browser.close());
    return browser;
  })
  .extend('database', () => new Database(['Milk', 'Bread']))
  .extend('openTab', async ({ assets, browser, database }, { onCleanup }) => {
    const server = await startServer(database, assets);
    const tabs: Tab[] = [];
    onCleanup(async () => {
      const consoleProblems = tabs.flatMap((tab) => tab.consoleProblems);
      for (const { page } of tabs) await page.context().close();
      await server.close();
      expect(consoleProblems).toEqual([]);
    });
    // Each tab gets its own browser profile, unless it is opened `beside` another tab.
    return async ({ beside, ...options } = {}) => {
      const context = beside?.page.context() ?? (await browser.newContext(options));
      const tab = new Tab(await context.newPage());
      tabs.push(tab);
      return tab.open(server.url);
    };
  })
  .extend('tab', ({ openTab }) => openTab());

/** The server's rows, in the form of `Tab.rows`. */
export const rowsOf = (database) =>
  database.todos.map(({ title, done }) => `[${done ? 'x' : ' '}] ${title}`);

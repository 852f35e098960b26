import type { Middleware } from 'redux';
import { checkCount, checkOptionsOf, invalid } from '../actions/check';
import { Session } from './Session';
import { Panel } from './view/Panel';

export interface Inspector {
  /** Records a store's transactions, from anywhere in its chain. */
  readonly middleware: Middleware;
  /**
   * Shows the inspector in `element` or, with none, behind a button in a corner of the page. Returns
   * its undo, which also lets go of any request that it holds.
   */
  readonly mount: (element?: Element) => () => void;
}

function placeFor(element: Element | undefined): Element {
  if (typeof document === 'undefined') {
    throw new Error('optimistic-epics: mount() needs a page. Call it in the browser only.');
  }
  if (element === undefined) return document.body ?? document.documentElement;
  if (typeof element?.attachShadow === 'function') return element;
  const fix = 'Give an element that exists already, or nothing for a corner of the page.';
  throw invalid("mount's argument", 'an element', element, fix);
}

/**
 * Makes a live timeline of transactions, which says what each is waiting for, and can hold, slow or
 * fail requests. It remembers those that are pending, and the last `limit` to end, 200 by default.
 *
 * @example
 * const inspector = createInspector();
 * applyMiddleware(inspector.middleware, epicMiddleware, transactionMiddleware);
 * inspector.mount();
 */
export function createInspector(options: { limit?: number | undefined } = {}): Inspector {
  checkOptionsOf('createInspector', options, ['limit']);
  const { limit = 200 } = options;
  checkCount('limit', limit, 0);
  const session = new Session(limit);
  const panels = new Set<Panel>();

  return {
    middleware: session.middleware,
    mount(element) {
      const panel = new Panel(session, placeFor(element), element ? 'inline' : 'floating');
      panels.add(panel);
      return () => {
        panel.remove();
        panels.delete(panel);
        if (!panels.size) session.trouble.stop();
      };
    },
  };
}

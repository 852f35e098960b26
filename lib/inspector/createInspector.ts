import type { Middleware } from 'redux';
import { checkCount, checkOptionsOf, invalid } from '../actions/check';
import { InspectorModel } from './InspectorModel';
import { Panel } from './view/Panel';

export interface Inspector {
  /** Records a store's transactions. It can go anywhere in the middleware chain. */
  readonly middleware: Middleware;
  /**
   * Shows the inspector in `element`, or by default behind a button in a corner of the page.
   * Returns a function that unmounts the inspector and releases any requests that it is holding.
   */
  readonly mount: (element?: Element) => () => void;
}

function resolveContainer(element: Element | undefined): Element {
  if (typeof document === 'undefined') {
    throw new Error('optimistic-epics: mount() needs a page. Call it in the browser only.');
  }
  if (element === undefined) return document.body ?? document.documentElement;
  if (typeof element?.attachShadow === 'function') return element;
  const fix = 'Pass an element that already exists, or omit it to use a corner of the page.';
  throw invalid("mount's argument", 'an element', element, fix);
}

/**
 * Creates a live timeline of transactions. It shows what each one is waiting for, and can hold,
 * slow or fail requests. It keeps every pending transaction, and the last `limit` that have ended
 * (200 by default).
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
  const model = new InspectorModel(limit);
  const panels = new Set<Panel>();

  return {
    middleware: model.middleware,
    mount(element) {
      const panel = new Panel(model, resolveContainer(element), element ? 'inline' : 'floating');
      panels.add(panel);
      return () => {
        panel.remove();
        panels.delete(panel);
        if (!panels.size) model.simulator.reset();
      };
    },
  };
}

import { Subscription, auditTime } from 'rxjs';
import type { InspectorModel } from '../InspectorModel';
import { Controls } from './Controls';
import { Timeline } from './Timeline';
import { StateDiff } from './StateDiff';
import { button, element, setShown, setText } from './dom';
import { addStyles } from './styles';

/** The panel renders at most once in this time, however much happens. */
const RENDER_INTERVAL_MS = 100;

/** A mounted inspector: a panel, and the button that opens it. It does no work while closed. */
export class Panel {
  readonly #model: InspectorModel;
  readonly #host = element('div', { 'data-inspector': 'optimistic-epics' });
  readonly #openButton = button('', () => this.#toggle(true), { class: 'opener' });
  readonly #closeButton = button('×', () => this.#toggle(false), {
    class: 'closer',
    'aria-label': 'Close the inspector',
  });
  readonly #count = element('span', { class: 'count' });
  readonly #panel: HTMLElement;
  readonly #parts: readonly { render(): void }[];
  #rendering = Subscription.EMPTY;

  constructor(model: InspectorModel, container: Element, layout: 'inline' | 'floating') {
    const controls = new Controls(model.simulator);
    const timeline = new Timeline(model);
    const stateDiff = new StateDiff(model);
    const title = element('h2', {}, 'Inspector');
    this.#model = model;
    // The timeline renders last, because it scrolls within the space that the other parts leave.
    this.#parts = [controls, stateDiff, timeline];
    this.#panel = element(
      'section',
      { class: 'panel', 'aria-label': 'Inspector' },
      element('header', {}, title, this.#count, controls.element, this.#closeButton),
      timeline.element,
      stateDiff.element,
    );
    // Typing in the panel must not trigger the app's keyboard shortcuts.
    this.#panel.addEventListener('keydown', (event) => {
      event.stopPropagation();
      if (event.key === 'Escape' && !event.defaultPrevented) this.#toggle(false);
    });

    const root = this.#host.attachShadow({ mode: 'open' });
    root.append(element('div', { class: `inspector ${layout}` }, this.#openButton, this.#panel));
    container.append(this.#host);
    addStyles(root);
    this.#show(layout === 'inline');
  }

  remove(): void {
    this.#rendering.unsubscribe();
    this.#host.remove();
  }

  #toggle(open: boolean): void {
    this.#show(open);
    (open ? this.#closeButton : this.#openButton).focus();
  }

  #show(open: boolean): void {
    const { changes, simulator } = this.#model;
    const { hold, slow } = simulator.settings;
    // A closed panel shows that it is holding or slowing requests, or that would look like a bug in
    // the app.
    setText(this.#openButton, `Inspector${hold ? ': holding' : slow ? ': slowing' : ''}`);
    this.#openButton.classList.toggle('active', hold || slow > 0);
    setShown(this.#openButton, !open);
    setShown(this.#panel, open);
    this.#rendering.unsubscribe();
    if (!open) return;
    this.#rendering = changes.pipe(auditTime(RENDER_INTERVAL_MS)).subscribe(() => this.#render());
    this.#render();
  }

  #render(): void {
    const { recorder, changes } = this.#model;
    for (const part of this.#parts) part.render();
    setText(this.#count, `${recorder.pendingCount} pending`);
    // Keep rendering while anything is pending, because bars and countdowns change without an
    // event.
    if (recorder.pendingCount) changes.next();
  }
}

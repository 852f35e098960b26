import { Subscription, auditTime } from 'rxjs';
import type { Session } from '../Session';
import { Controls } from './Controls';
import { Timeline } from './Timeline';
import { Unconfirmed } from './Unconfirmed';
import { button, element, setShown, setText } from './dom';
import { addStyles } from './styles';

/** Milliseconds between drawings, however much happens. */
const FRAME = 100;

/** One mounting of an inspector: a button that opens a panel. While closed, it listens to nothing. */
export class Panel {
  readonly #session: Session;
  readonly #host = element('div', { 'data-inspector': 'optimistic-epics' });
  readonly #opener = button('', () => this.#toggle(true), { class: 'opener' });
  readonly #closer = button('×', () => this.#toggle(false), {
    class: 'closer',
    'aria-label': 'Close the inspector',
  });
  readonly #count = element('span', { class: 'count' });
  readonly #panel: HTMLElement;
  readonly #parts: readonly { draw(): void }[];
  #drawing = Subscription.EMPTY;

  constructor(session: Session, place: Element, layout: 'inline' | 'floating') {
    const controls = new Controls(session.trouble);
    const timeline = new Timeline(session);
    const unconfirmed = new Unconfirmed(session);
    const title = element('h2', {}, 'Inspector');
    this.#session = session;
    // The timeline goes last, as it scrolls within the room that the others leave.
    this.#parts = [controls, unconfirmed, timeline];
    this.#panel = element(
      'section',
      { class: 'panel', 'aria-label': 'Inspector' },
      element('header', {}, title, this.#count, controls.element, this.#closer),
      timeline.element,
      unconfirmed.element,
    );
    // The app's shortcuts must not fire for what is typed here.
    this.#panel.addEventListener('keydown', (event) => {
      event.stopPropagation();
      if (event.key === 'Escape' && !event.defaultPrevented) this.#toggle(false);
    });

    const root = this.#host.attachShadow({ mode: 'open' });
    root.append(element('div', { class: `inspector ${layout}` }, this.#opener, this.#panel));
    place.append(this.#host);
    addStyles(root);
    this.#show(layout === 'inline');
  }

  remove(): void {
    this.#drawing.unsubscribe();
    this.#host.remove();
  }

  #toggle(open: boolean): void {
    this.#show(open);
    (open ? this.#closer : this.#opener).focus();
  }

  #show(open: boolean): void {
    const { changes, trouble } = this.#session;
    const { hold, slow } = trouble.settings;
    // What goes on behind a closed panel must not pass for a fault of the app.
    setText(this.#opener, `Inspector${hold ? ': holding' : slow ? ': slowing' : ''}`);
    this.#opener.classList.toggle('active', hold || slow > 0);
    setShown(this.#opener, !open);
    setShown(this.#panel, open);
    this.#drawing.unsubscribe();
    if (!open) return;
    this.#drawing = changes.pipe(auditTime(FRAME)).subscribe(() => this.#draw());
    this.#draw();
  }

  #draw(): void {
    const { recorder, changes } = this.#session;
    for (const part of this.#parts) part.draw();
    setText(this.#count, `${recorder.pending} pending`);
    // Bars grow, countdowns run and gates change with no event to say so.
    if (recorder.pending) changes.next();
  }
}

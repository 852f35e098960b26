import type { Settings, Trouble } from '../Trouble';
import { button, element, setAttribute } from './dom';

const SLOWNESS = [0, 1000, 3000, 10_000];

/** The switches for a bad network. */
export class Controls {
  readonly element: HTMLElement;
  readonly #trouble: Trouble;
  readonly #hold: HTMLElement;
  readonly #failNext: HTMLElement;
  readonly #slow = element(
    'select',
    { 'aria-label': 'Slow requests', title: 'Wait before each attempt' },
    ...SLOWNESS.map((time) =>
      element('option', { value: String(time) }, time ? `Slow by ${time / 1000} s` : 'Full speed'),
    ),
  );

  constructor(trouble: Trouble) {
    const toggle = (name: 'hold' | 'failNext', text: string, title: string): HTMLElement =>
      button(text, () => this.#set({ [name]: !trouble.settings[name] }), { title });
    this.#trouble = trouble;
    this.#hold = toggle('hold', 'Hold', 'Keep requests back until this is pressed again');
    this.#failNext = toggle('failNext', 'Fail next', 'Revert the next request, unsent');
    this.#slow.addEventListener('change', () => this.#set({ slow: Number(this.#slow.value) }));
    this.element = element(
      'div',
      { class: 'controls', role: 'group', 'aria-label': 'Requests' },
      this.#hold,
      this.#slow,
      this.#failNext,
    );
  }

  draw(): void {
    const { hold, slow, failNext } = this.#trouble.settings;
    setAttribute(this.#hold, 'aria-pressed', hold);
    setAttribute(this.#failNext, 'aria-pressed', failNext);
    setAttribute(this.#slow, 'data-active', slow > 0);
    if (this.#slow.value !== String(slow)) this.#slow.value = String(slow);
  }

  #set(settings: Partial<Settings>): void {
    this.#trouble.set(settings);
    this.draw();
  }
}

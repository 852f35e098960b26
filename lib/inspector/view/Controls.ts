import type { Settings, NetworkSimulator } from '../NetworkSimulator';
import { button, element, setAttribute } from './dom';

const DELAYS_MS = [0, 1000, 3000, 10_000];

/** The controls that hold, slow or fail requests. */
export class Controls {
  readonly element: HTMLElement;
  readonly #simulator: NetworkSimulator;
  readonly #hold: HTMLElement;
  readonly #failNext: HTMLElement;
  readonly #slow = element(
    'select',
    { 'aria-label': 'Slow requests', title: 'Wait before each attempt' },
    ...DELAYS_MS.map((time) =>
      element('option', { value: String(time) }, time ? `Slow by ${time / 1000} s` : 'Full speed'),
    ),
  );

  constructor(simulator: NetworkSimulator) {
    const toggle = (name: 'hold' | 'failNext', text: string, title: string): HTMLElement =>
      button(text, () => this.#set({ [name]: !simulator.settings[name] }), { title });
    this.#simulator = simulator;
    this.#hold = toggle('hold', 'Hold', 'Hold all requests until this is pressed again');
    this.#failNext = toggle('failNext', 'Fail next', 'Revert the next request without sending it');
    this.#slow.addEventListener('change', () => this.#set({ slow: Number(this.#slow.value) }));
    this.element = element(
      'div',
      { class: 'controls', role: 'group', 'aria-label': 'Requests' },
      this.#hold,
      this.#slow,
      this.#failNext,
    );
  }

  render(): void {
    const { hold, slow, failNext } = this.#simulator.settings;
    setAttribute(this.#hold, 'aria-pressed', hold);
    setAttribute(this.#failNext, 'aria-pressed', failNext);
    setAttribute(this.#slow, 'data-active', slow > 0);
    if (this.#slow.value !== String(slow)) this.#slow.value = String(slow);
  }

  #set(settings: Partial<Settings>): void {
    this.#simulator.set(settings);
    this.render();
  }
}

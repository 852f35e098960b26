import type { Action } from '../../actions/action';
import type { Entry } from '../Entry';
import type { Session } from '../Session';
import { contentsOf } from '../contentsOf';
import { asLine, typeOf } from '../format';
import { statusOf } from '../statusOf';
import { Details } from './Details';
import { button, element, seconds, setAttribute, setText } from './dom';

/** The stretch of time that the tracks stand for, with idle time left out. */
export interface Axis {
  readonly now: number;
  readonly start: number;
  readonly span: number;
}

interface Summary {
  readonly type: string;
  readonly payload: string;
}

// Only a memo, keyed by actions.
const summaries = new WeakMap<Action, Summary>();

/** An action in one line: its type, and its payload or whatever it has in place of one. */
export function summaryOf(action: Action): Summary {
  const known = summaries.get(action);
  if (known) return known;
  const fields = new Map(contentsOf(action).entries);
  for (const name of ['type', 'meta', 'optimist']) fields.delete(name);
  const data = fields.has('payload') ? fields.get('payload') : Object.fromEntries(fields);
  const payload = fields.size && data !== undefined ? asLine(data) : '';
  const summary = { type: typeOf(action), payload };
  summaries.set(action, summary);
  return summary;
}

/** One transaction: a line with its bar, which opens to show the rest. */
export class Row {
  readonly element = element('li');
  readonly head = button('', () => this.#toggle(), { class: 'head', 'aria-expanded': 'false' });
  readonly #entry: Entry;
  readonly #session: Session;
  readonly #type = element('b');
  readonly #payload = element('span');
  readonly #track = element('span', { class: 'track', 'aria-hidden': 'true' });
  readonly #took = element('span', { class: 'took', 'aria-hidden': 'true' });
  readonly #status = element('span', { class: 'status' });
  readonly #bars: HTMLElement[] = [];
  #details: Details | undefined;

  constructor(entry: Entry, session: Session) {
    this.#entry = entry;
    this.#session = session;
    this.head.append(
      element('span', { class: 'number' }, `#${entry.number}`),
      element('span', { class: 'what' }, this.#type, ' ', this.#payload),
      this.#track,
      this.#took,
      this.#status,
    );
    this.element.append(this.head);
  }

  get isOpen(): boolean {
    return !!this.#details;
  }

  draw(axis: Axis): void {
    const { trigger, begun, ended = axis.now, attempts } = this.#entry;
    const { type, payload } = summaryOf(trigger);
    const { tone, label } = statusOf(this.#entry, this.#session);
    setAttribute(this.element, 'data-tone', tone);
    setText(this.#type, type);
    setText(this.#payload, payload);
    setText(this.#took, seconds(ended - begun));
    setText(this.#status, label);
    this.#drawBar(0, 'waiting', begun, ended, axis);
    attempts.forEach((attempt, at) => {
      const kind = 'error' in attempt ? 'sent failed' : 'sent';
      this.#drawBar(at + 1, kind, attempt.sent, attempt.ended ?? ended, axis);
    });
    this.#details?.draw();
  }

  #drawBar(at: number, kind: string, from: number, to: number, { start, span }: Axis): void {
    const bar = (this.#bars[at] ??= this.#track.appendChild(element('i')));
    const percent = (time: number): string => `${((time / span) * 100).toFixed(1)}%`;
    setAttribute(bar, 'class', kind);
    bar.style.left = percent(from - this.#entry.idle - start);
    bar.style.width = percent(to - from);
  }

  #toggle(): void {
    this.#details?.element.remove();
    this.#details = this.isOpen ? undefined : new Details(this.#entry, this.#session, this.head);
    setAttribute(this.head, 'aria-expanded', this.isOpen);
    if (!this.#details) return;
    this.element.append(this.#details.element);
    this.#details.draw();
    this.element.scrollIntoView({ block: 'nearest' });
  }
}

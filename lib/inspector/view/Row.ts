import type { Action } from '../../actions/action';
import type { TimelineEntry } from '../TimelineEntry';
import type { InspectorModel } from '../InspectorModel';
import { contentsOf } from '../contentsOf';
import { formatLine, typeOf } from '../format';
import { statusOf } from '../statusOf';
import { Details } from './Details';
import { button, element, formatDuration, setAttribute, setText } from './dom';

/** The time range that the bars are drawn in, with idle time left out. */
export interface Axis {
  readonly now: number;
  readonly start: number;
  readonly span: number;
}

interface Summary {
  readonly type: string;
  readonly payload: string;
}

// This is only a cache, so inspectors can share it.
const summaries = new WeakMap<Action, Summary>();

/** Summarises an action as its type and its payload, or its other fields if it has no payload. */
export function summaryOf(action: Action): Summary {
  const known = summaries.get(action);
  if (known) return known;
  const fields = new Map(contentsOf(action).entries);
  for (const name of ['type', 'meta', 'optimist']) fields.delete(name);
  const data = fields.has('payload') ? fields.get('payload') : Object.fromEntries(fields);
  const payload = fields.size && data !== undefined ? formatLine(data) : '';
  const summary = { type: typeOf(action), payload };
  summaries.set(action, summary);
  return summary;
}

/** One transaction in the timeline. Clicking the row expands its details. */
export class Row {
  readonly element = element('li');
  readonly head = button('', () => this.#toggle(), { class: 'head', 'aria-expanded': 'false' });
  readonly #entry: TimelineEntry;
  readonly #model: InspectorModel;
  readonly #type = element('b');
  readonly #payload = element('span');
  readonly #track = element('span', { class: 'track', 'aria-hidden': 'true' });
  readonly #duration = element('span', { class: 'took', 'aria-hidden': 'true' });
  readonly #status = element('span', { class: 'status' });
  readonly #bars: HTMLElement[] = [];
  #details: Details | undefined;

  constructor(entry: TimelineEntry, model: InspectorModel) {
    this.#entry = entry;
    this.#model = model;
    this.head.append(
      element('span', { class: 'number' }, `#${entry.number}`),
      element('span', { class: 'what' }, this.#type, ' ', this.#payload),
      this.#track,
      this.#duration,
      this.#status,
    );
    this.element.append(this.head);
  }

  get isOpen(): boolean {
    return !!this.#details;
  }

  render(axis: Axis): void {
    const { trigger, startedAt, endedAt = axis.now, attempts } = this.#entry;
    const { type, payload } = summaryOf(trigger);
    const { tone, label } = statusOf(this.#entry, this.#model);
    setAttribute(this.element, 'data-tone', tone);
    setText(this.#type, type);
    setText(this.#payload, payload);
    setText(this.#duration, formatDuration(endedAt - startedAt));
    setText(this.#status, label);
    this.#renderBar(0, 'waiting', startedAt, endedAt, axis);
    attempts.forEach((attempt, index) => {
      const kind = 'error' in attempt ? 'sent failed' : 'sent';
      this.#renderBar(index + 1, kind, attempt.sent, attempt.ended ?? endedAt, axis);
    });
    this.#details?.render();
  }

  #renderBar(index: number, kind: string, from: number, to: number, { start, span }: Axis): void {
    const bar = (this.#bars[index] ??= this.#track.appendChild(element('i')));
    const percent = (time: number): string => `${((time / span) * 100).toFixed(1)}%`;
    setAttribute(bar, 'class', kind);
    bar.style.left = percent(from - this.#entry.skippedTime - start);
    bar.style.width = percent(to - from);
  }

  #toggle(): void {
    this.#details?.element.remove();
    this.#details = this.isOpen ? undefined : new Details(this.#entry, this.#model, this.head);
    setAttribute(this.head, 'aria-expanded', this.isOpen);
    if (!this.#details) return;
    this.element.append(this.#details.element);
    this.#details.render();
    this.element.scrollIntoView({ block: 'nearest' });
  }
}

import type { Transaction } from '../../transaction/Transaction';
import type { Attempt, TimelineEntry } from '../TimelineEntry';
import type { InspectorModel } from '../InspectorModel';
import { formatLine, formatBlock, plainText } from '../format';
import { firstInQueue, statusOf } from '../statusOf';
import { button, element, hasFocus, formatDuration, setShown, setText } from './dom';

function describeAttempt(attempt: Attempt, startedAt: number): string {
  const { number, sent, ended, elsewhere } = attempt;
  const parts = [
    `${number}. sent ${elsewhere ? 'elsewhere ' : ''}at ${formatDuration(sent - startedAt)}`,
  ];
  if (ended !== undefined) parts.push(`took ${formatDuration(ended - sent)}`);
  if (attempt.error !== undefined) parts.push(formatLine(attempt.error));
  else if ('error' in attempt) parts.push('no answer');
  return parts.join(', ');
}

/** A labelled value that is hidden while it is `undefined`, and formatted only when it changes. */
class Field {
  readonly element: HTMLElement;
  readonly #text = element('dd');
  readonly #format: (value: unknown) => string;
  #value: unknown;

  constructor(name: string, format: (value: unknown) => string) {
    this.element = element('div', { hidden: '' }, element('dt', {}, name), this.#text);
    this.#format = format;
  }

  set(value: unknown): void {
    if (Object.is(value, this.#value)) return;
    this.#value = value;
    setShown(this.element, value !== undefined);
    setText(this.#text, this.#format(value));
  }
}

/** The expanded part of a row, with a transaction's details and the buttons that act on it. */
export class Details {
  readonly element: HTMLElement;
  readonly #entry: TimelineEntry;
  readonly #model: InspectorModel;
  /** The row's header, which gets the focus when a focused button is hidden. */
  readonly #head: HTMLElement;
  readonly #explanation = element('p');
  readonly #release: HTMLElement;
  readonly #fail: HTMLElement;
  readonly #fields = {
    trigger: new Field('Trigger', formatBlock),
    key: new Field('Key', formatLine),
    id: new Field('Id', plainText),
    attempts: new Field('Attempts', String),
    result: new Field('Result', formatBlock),
    error: new Field('Error', formatBlock),
    action: new Field('Ended by', formatBlock),
  };

  constructor(entry: TimelineEntry, model: InspectorModel, head: HTMLElement) {
    const { simulator } = model;
    const command = (text: string, run: (transaction: Transaction) => void): HTMLElement =>
      button(text, () => entry.transaction && run(entry.transaction));
    this.#entry = entry;
    this.#model = model;
    this.#head = head;
    this.#release = command('Let it go', (transaction) => simulator.release(transaction));
    this.#fail = command('Fail it', (transaction) => simulator.fail(transaction));
    this.element = element(
      'div',
      { class: 'details' },
      element('div', { class: 'why' }, this.#explanation, this.#release, this.#fail),
      element('dl', {}, ...Object.values(this.#fields).map((field) => field.element)),
    );
  }

  render(): void {
    const { trigger, key, id, attempts, startedAt, outcome, transaction } = this.#entry;
    const fields = this.#fields;
    setText(this.#explanation, this.#explain());
    this.#showButton(this.#release, transaction?.waitingFor()?.reason === 'held');
    this.#showButton(this.#fail, !!transaction && !transaction.decision);
    fields.trigger.set(trigger);
    fields.key.set(key);
    fields.id.set(id);
    fields.attempts.set(
      attempts.map((attempt) => describeAttempt(attempt, startedAt)).join('\n') || undefined,
    );
    fields.result.set(outcome?.result);
    fields.error.set(outcome?.error);
    fields.action.set(outcome?.action);
  }

  #explain(): string {
    const { label, explanation = '' } = statusOf(this.#entry, this.#model);
    const own = `${label.charAt(0).toUpperCase()}${label.slice(1)}. ${explanation}`;
    const head = firstInQueue(this.#entry, this.#model);
    if (!head) return own;
    return `${own} The first in this queue is #${head.number}: ${statusOf(head, this.#model).label}.`;
  }

  #showButton(command: HTMLElement, shown: boolean): void {
    if (!shown && hasFocus(command)) this.#head.focus();
    setShown(command, shown);
  }
}

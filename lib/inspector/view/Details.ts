import type { Transaction } from '../../transaction/Transaction';
import type { Attempt, Entry } from '../Entry';
import type { Session } from '../Session';
import { asLine, asPage, plainText } from '../format';
import { headOf, statusOf } from '../statusOf';
import { button, element, hasFocus, seconds, setShown, setText } from './dom';

function describe(attempt: Attempt, begun: number): string {
  const { number, sent, ended, elsewhere } = attempt;
  const parts = [`${number}. sent ${elsewhere ? 'elsewhere ' : ''}at ${seconds(sent - begun)}`];
  if (ended !== undefined) parts.push(`took ${seconds(ended - sent)}`);
  if (attempt.error !== undefined) parts.push(asLine(attempt.error));
  else if ('error' in attempt) parts.push('no answer');
  return parts.join(', ');
}

/** A named value, which shows only while it is defined. It is written out again only if it changes. */
class Fact {
  readonly element: HTMLElement;
  readonly #text = element('dd');
  readonly #write: (value: unknown) => string;
  #value: unknown;

  constructor(name: string, write: (value: unknown) => string) {
    this.element = element('div', { hidden: '' }, element('dt', {}, name), this.#text);
    this.#write = write;
  }

  set(value: unknown): void {
    if (Object.is(value, this.#value)) return;
    this.#value = value;
    setShown(this.element, value !== undefined);
    setText(this.#text, this.#write(value));
  }
}

/** All that is known of one transaction, and what can be done to it. */
export class Details {
  readonly element: HTMLElement;
  readonly #entry: Entry;
  readonly #session: Session;
  /** Takes the focus from a button that goes. */
  readonly #head: HTMLElement;
  readonly #why = element('p');
  readonly #letGo: HTMLElement;
  readonly #fail: HTMLElement;
  readonly #facts = {
    trigger: new Fact('Trigger', asPage),
    key: new Fact('Key', asLine),
    id: new Fact('Id', plainText),
    attempts: new Fact('Attempts', String),
    result: new Fact('Result', asPage),
    error: new Fact('Error', asPage),
    action: new Fact('Ended by', asPage),
  };

  constructor(entry: Entry, session: Session, head: HTMLElement) {
    const { trouble } = session;
    const command = (text: string, run: (transaction: Transaction) => void): HTMLElement =>
      button(text, () => entry.transaction && run(entry.transaction));
    this.#entry = entry;
    this.#session = session;
    this.#head = head;
    this.#letGo = command('Let it go', (transaction) => trouble.letGo(transaction));
    this.#fail = command('Fail it', (transaction) => trouble.fail(transaction));
    this.element = element(
      'div',
      { class: 'details' },
      element('div', { class: 'why' }, this.#why, this.#letGo, this.#fail),
      element('dl', {}, ...Object.values(this.#facts).map((fact) => fact.element)),
    );
  }

  draw(): void {
    const { trigger, key, id, attempts, begun, ending, transaction } = this.#entry;
    const facts = this.#facts;
    setText(this.#why, this.#explain());
    this.#offer(this.#letGo, transaction?.waitingFor()?.reason === 'held');
    this.#offer(this.#fail, !!transaction && !transaction.verdict);
    facts.trigger.set(trigger);
    facts.key.set(key);
    facts.id.set(id);
    facts.attempts.set(attempts.map((attempt) => describe(attempt, begun)).join('\n') || undefined);
    facts.result.set(ending?.result);
    facts.error.set(ending?.error);
    facts.action.set(ending?.action);
  }

  #explain(): string {
    const { label, why = '' } = statusOf(this.#entry, this.#session);
    const own = `${label.charAt(0).toUpperCase()}${label.slice(1)}. ${why}`;
    const head = headOf(this.#entry, this.#session);
    if (!head) return own;
    return `${own} First in its line is #${head.number}: ${statusOf(head, this.#session).label}.`;
  }

  #offer(command: HTMLElement, possible: boolean): void {
    if (!possible && hasFocus(command)) this.#head.focus();
    setShown(command, possible);
  }
}

type Attributes = Readonly<Record<string, string>>;

/** Makes an element. A string becomes a text node, so nothing that the inspector shows is markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function button(text: string, press: () => void, attributes?: Attributes): HTMLElement {
  const made = element('button', { type: 'button', ...attributes }, text);
  made.addEventListener('click', press);
  return made;
}

/** Leaves the same text alone, and with it whatever the user has selected. */
export function setText(target: Element, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

export function setAttribute(target: Element, name: string, value: string | boolean): void {
  if (target.getAttribute(name) !== String(value)) target.setAttribute(name, String(value));
}

export function setShown(target: Element, shown: boolean): void {
  target.toggleAttribute('hidden', !shown);
}

export function hasFocus(target: Element): boolean {
  return target.contains((target.getRootNode() as ShadowRoot).activeElement);
}

export function seconds(milliseconds: number): string {
  const count = Math.max(0, milliseconds) / 1000;
  return count < 100 ? `${count.toFixed(1)} s` : `${Math.round(count / 60)} min`;
}

type Attributes = Readonly<Record<string, string>>;

/** Creates an element. Strings become text nodes, so an app's data is never parsed as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) created.setAttribute(name, value);
  created.append(...children);
  return created;
}

export function button(text: string, onClick: () => void, attributes?: Attributes): HTMLElement {
  const created = element('button', { type: 'button', ...attributes }, text);
  created.addEventListener('click', onClick);
  return created;
}

/** Sets the text only if it has changed, so that the user's selection survives. */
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

export function formatDuration(milliseconds: number): string {
  const count = Math.max(0, milliseconds) / 1000;
  return count < 100 ? `${count.toFixed(1)} s` : `${Math.round(count / 60)} min`;
}

// The only way in which the page makes elements. A string becomes a text node, and is never parsed.

export type Child = Node | string | false | undefined | readonly Child[];
/** A function listens for the event of that name. `false` and `undefined` are left out. */
type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => unknown)>;

function nodesOf(child: Child): (Node | string)[] {
  if (child === false || child === undefined) return [];
  return typeof child === 'string' || child instanceof Node ? [child] : child.flatMap(nodesOf);
}

function filled<E extends Element>(element: E, attributes: Attributes, children: Child): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value as EventListener);
    else if (value !== false && value !== undefined) element.setAttribute(name, String(value));
  }
  for (const node of nodesOf(children)) element.append(node);
  return element;
}

export function h<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  return filled(document.createElement(tag), attributes, children);
}

export function svg<K extends keyof SVGElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[K] {
  return filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** Replaces an element's content. The focus goes to the new element that has the same `data-key`. */
export function show(parent: Element, ...children: Child[]): void {
  const focused = parent.contains(document.activeElement) && document.activeElement?.getAttribute('data-key');
  parent.replaceChildren(filled(document.createDocumentFragment() as Node as Element, {}, children));
  if (focused) parent.querySelector<HTMLElement>(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

const shownFor = new WeakMap<Element, string>();

/** Like `show`, but only if `data` has changed, so that an update elsewhere disturbs no selection or click. */
export function showIfChanged(parent: Element, data: unknown, content: () => Child): void {
  const text = JSON.stringify(data);
  if (shownFor.get(parent) !== text) show(parent, content());
  shownFor.set(parent, text);
}

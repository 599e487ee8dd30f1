// Building the page. Text only ever becomes text nodes, never markup.
/** @import {Content} from "./types.js" */

/** @typedef {Record<string, unknown>} Attributes */

/** @type {WeakMap<EventTarget, Record<string, Function>>} */
const listeners = new WeakMap();
/**
 * The `details` that the last drawing asked to be open.
 * @type {WeakSet<Element>}
 */
const drawnOpen = new WeakSet();

/**
 * Make an element: el("p.note", {role: "status"}, "Hello"). Keys such as onclick are listeners.
 * @param {string} selector
 * @param {(Content | Attributes)[]} contents
 */
export function el(selector, ...contents) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  for (const content of /** @type {any[]} */ (contents).flat(Infinity)) {
    if (content?.constructor === Object) setAttributes(element, content);
    else if (content || content === 0) element.append(content);
  }
  if (tag === "details" && element.hasAttribute("open")) drawnOpen.add(element);
  return element;
}

/** @param {HTMLElement} element @param {Record<string, any>} attributes */
function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on"))
      listen(element, { ...listeners.get(element), [name.slice(2)]: value });
    else if (name === "style") Object.assign(element.style, value);
    else if (name === "value") Object.assign(element, { value });
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
}

/** @param {Element} element @param {Record<string, Function>} byType */
function listen(element, byType) {
  listeners.set(element, byType);
  for (const type of Object.keys(byType)) element.addEventListener(type, callListener);
}

/** @param {Event} event */
function callListener(event) {
  if (event.currentTarget) listeners.get(event.currentTarget)?.[event.type]?.(event);
}

/**
 * @param {string | null} id
 * @param {Content} label
 * @param {(event: MouseEvent) => void} onclick
 * @param {Attributes} attributes
 */
export function button(id, label, onclick, attributes = {}) {
  return el("button", { id, type: "button", onclick, ...attributes }, label);
}

/**
 * Make the listener of a field. It passes on what the field holds.
 * @param {(value: string) => void} take
 */
export function withValue(take) {
  return (/** @type {Event} */ event) => take(/** @type {HTMLInputElement} */ (event.target).value);
}

/** @param {() => void} submit @param {(Content | Attributes)[]} contents */
export function form(submit, ...contents) {
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    submit();
  };
  return el("form", { onsubmit }, ...contents);
}

/** @param {string} title @param {(Content | Attributes)[]} contents */
export function card(title, ...contents) {
  return el("section.card", title && el("h2", title), ...contents);
}

/** @param {number} count @param {string} noun */
export function plural(count, noun) {
  const ending = noun.endsWith("s") ? "es" : "s";
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : ending}`;
}

/**
 * Make a container show new contents. Elements that are there already are altered and not replaced,
 * so the focus, the caret and a click that has begun all outlast the drawing.
 * @param {Element} container
 * @param {Content[]} contents
 */
export function show(container, ...contents) {
  const focused = document.activeElement;
  const hadFocus = container.contains(focused);
  alterChildren(container, el("", contents));
  if (!hadFocus) return;
  const canStay = focused?.isConnected && !focused.matches(":disabled");
  const target = canStay ? focused : container.querySelector("[data-first-focus]");
  if (target instanceof HTMLElement) target.focus({ preventScroll: true });
}

/**
 * Two nodes of the same kind can stand for each other.
 * @param {Node} node
 */
function kindOf(node) {
  return node instanceof Element ? `${node.tagName}#${node.id}.${node.classList[0]}` : "text";
}

/** @param {Node} shown @param {Node} wanted */
function alterChildren(shown, wanted) {
  const unused = new Set(shown.childNodes);
  const children = [...wanted.childNodes].map((child) => {
    const kind = kindOf(child);
    for (const old of unused) {
      if (kindOf(old) !== kind) continue;
      unused.delete(old);
      alter(old, child);
      return old;
    }
    return child;
  });
  for (const old of unused) old.remove();
  children.forEach((child, place) => {
    if (shown.childNodes[place] !== child)
      shown.insertBefore(child, shown.childNodes[place] ?? null);
  });
}

/** @param {Node} shown @param {Node} wanted */
function alter(shown, wanted) {
  if (!(shown instanceof HTMLElement && wanted instanceof HTMLElement)) {
    if (shown.nodeValue !== wanted.nodeValue) shown.nodeValue = wanted.nodeValue;
    return;
  }
  const { value, checked } = /** @type {HTMLInputElement} */ (wanted);
  alterAttributes(shown, wanted);
  alterChildren(shown, wanted);
  listen(shown, listeners.get(wanted) ?? {});
  if (shown.matches("input, textarea, select")) {
    const field = /** @type {HTMLInputElement} */ (shown);
    if (field.value !== value) field.value = value;
    if (field.checked !== checked) field.checked = checked;
  }
  // A drawing may open a `details` once. From then on, the person opens and closes it.
  if (drawnOpen.has(wanted) && !drawnOpen.has(shown)) shown.setAttribute("open", "");
  if (drawnOpen.has(wanted)) drawnOpen.add(shown);
  else drawnOpen.delete(shown);
}

/** @param {HTMLElement} shown @param {HTMLElement} wanted */
function alterAttributes(shown, wanted) {
  for (const name of new Set([...shown.getAttributeNames(), ...wanted.getAttributeNames()])) {
    const value = wanted.getAttribute(name);
    if (name === "open" || value === shown.getAttribute(name)) continue;
    // The page's security policy forbids setting the attribute `style` itself.
    if (name === "style") shown.style.cssText = wanted.style.cssText;
    else if (value === null) shown.removeAttribute(name);
    else shown.setAttribute(name, value);
  }
}

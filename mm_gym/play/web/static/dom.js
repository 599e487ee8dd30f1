// Building the page. Text only ever becomes text nodes, never markup.

/** Make an element: el("p.note", {role: "status"}, "Hello"). Keys such as onclick are listeners. */
export function el(selector, ...contents) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  if (classes.length) element.className = classes.join(" ");
  for (const content of contents.flat(Infinity)) {
    if (content?.constructor === Object) setAttributes(element, content);
    else if (content || content === 0) element.append(content);
  }
  return element;
}

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
}

/** Make a button. Its id lets it keep the focus when the view is drawn again. */
export function button(id, label, onclick, attributes = {}) {
  return el("button", { id, type: "button", onclick, ...attributes }, label);
}

export function card(title, ...contents) {
  return el("section.card", title && el("h2", title), contents);
}

export function plural(count, noun) {
  const ending = count === 1 ? "" : noun.endsWith("s") ? "es" : "s";
  return `${count.toLocaleString("en")} ${noun}${ending}`;
}

/** Replace a view's contents, and put the keyboard's focus back where it was. */
export function show(container, ...contents) {
  const hadFocus = container.contains(document.activeElement);
  const id = document.activeElement?.id;
  container.replaceChildren(...el("", contents).childNodes);
  if (!hadFocus) return;
  const again = id && document.getElementById(id);
  const target = again && !again.disabled ? again : container.querySelector("[data-first-focus]");
  target?.focus({ preventScroll: true });
}

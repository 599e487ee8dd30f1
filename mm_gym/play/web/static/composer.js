// Putting a code together, by tapping colors or by typing their symbols.
import { complaint } from "./api.js";
import { button, el } from "./dom.js";
import { code, pegName, pegStyle } from "./pegs.js";
import { recall, remember } from "./store.js";

/** Keep what has been entered for `purpose`, such as one row of one game. Each view keeps one. */
export function keepDraft(view, purpose, text) {
  remember(`draft ${view}`, { purpose, text });
}

/**
 * Return {element, set}. `submit(text)` is called with a whole code, and may throw a refusal.
 * `draft` is [view, purpose]. `extra` stands above the buttons, and `buttons` beside them.
 * `onDigit(digit, target, isFull)` may take a typed digit for `extra`, and then returns true.
 * Typing works until `signal` is aborted.
 */
export function composer(board, { label, submit, signal, draft, start = "", extra = [], buttons = [], onDigit }) {
  const [view, purpose] = draft;
  const kept = recall(`draft ${view}`);
  const isSymbol = (symbol) => board.colors.some((color) => color.symbol === symbol);
  let text = kept?.purpose === purpose && [...kept.text].every(isSymbol) ? kept.text : start;
  const isFull = () => text.length === board.pegs;
  const slots = el("", { "aria-live": "polite" });
  const message = el("");
  const enter = button("enter", label, send, { class: "primary", "data-first-focus": true });

  function draw() {
    slots.replaceChildren(code(board, text, "large"));
    message.replaceChildren();
    enter.setAttribute("aria-disabled", !isFull());
  }

  function set(next) {
    text = next.slice(0, board.pegs);
    keepDraft(view, purpose, text);
    draw();
  }

  async function send() {
    if (!isFull()) {
      message.replaceChildren(el("p.note", { role: "alert" }, `Choose ${board.pegs} colors first.`));
      return;
    }
    try {
      await submit(text);
      keepDraft(view, null, "");
    } catch (error) {
      message.replaceChildren(complaint(error));
    }
  }

  function onKey(event) {
    const { target } = event;
    const isInField = target.matches("input[type=text], input[type=number], textarea, select");
    if (isInField || event.ctrlKey || event.metaKey || event.altKey || !slots.offsetParent) return;
    // On a French keyboard, the keys of the digits give other signs unless Shift is held.
    const symbol = isSymbol(event.key.toUpperCase()) ? event.key.toUpperCase() : digitOf(event);
    if (event.key === "Enter" && isFull() && target.matches(".palette *, .counts *, body")) send();
    else if (/^\d$/.test(symbol) && onDigit?.(Number(symbol), target, isFull())) draw();
    else if (event.key === "Backspace") set(text.slice(0, -1));
    else if (isSymbol(symbol)) set(text + symbol);
    else return;
    event.preventDefault();
    if (!target.matches(".counts *")) enter.focus({ preventScroll: true });
  }

  /** After a click, Enter means the main button. A person who tabs keeps their place. */
  const edit = (next) => (event) => {
    set(next());
    if (event.detail) enter.focus({ preventScroll: true });
  };
  const colors = board.colors.map(({ symbol }) =>
    button(`color-${symbol}`, symbol, edit(() => text + symbol), {
      class: "peg",
      style: pegStyle(board, symbol),
      "aria-label": pegName(board, symbol),
    }),
  );
  const erase = button("erase", "Erase", edit(() => text.slice(0, -1)));
  document.addEventListener("keydown", onKey, { signal });
  draw();
  const palette = el(".palette", { role: "group", "aria-label": "Colors" }, colors);
  const element = el(".composer", slots, palette, extra, el(".actions", enter, erase, buttons), message);
  return { element, set: (next) => (set(next), enter.focus()) };
}

function digitOf({ key, code }) {
  return /^\d$/.test(key) ? key : (/^Digit(\d)$/.exec(code)?.[1] ?? "");
}

// Putting a code together, by tapping colors or by typing their symbols.
import { complaint } from "./api.js";
import { button, el } from "./dom.js";
import { code, pegName, pegStyle } from "./pegs.js";

/**
 * Return {element, set}. `submit(text)` is called with a whole code, and may throw a refusal.
 * `extra` stands above the button, and typing works until `signal` is aborted.
 */
export function composer(board, { label, submit, signal, start = "", extra = [] }) {
  let text = start;
  const slots = el("", { "aria-live": "polite" });
  const message = el("");
  const enter = button("enter", label, send, { class: "primary", "data-first-focus": true });

  function set(next) {
    text = next.slice(0, board.pegs);
    slots.replaceChildren(code(board, text, "large"));
    message.replaceChildren();
    enter.setAttribute("aria-disabled", text.length < board.pegs);
  }

  async function send() {
    if (text.length < board.pegs) {
      message.replaceChildren(el("p.note", { role: "alert" }, `Choose ${board.pegs} colors first.`));
      return;
    }
    await Promise.resolve(submit(text)).catch((error) => message.replaceChildren(complaint(error)));
  }

  function onKey(event) {
    const isInField = event.target.matches("input[type=text], input[type=number], textarea, select");
    if (isInField || event.ctrlKey || event.metaKey || event.altKey || !slots.offsetParent) return;
    const symbol = event.key.toUpperCase();
    if (event.key === "Backspace") set(text.slice(0, -1));
    else if (board.colors.some((color) => color.symbol === symbol)) set(text + symbol);
    else return;
    event.preventDefault();
    enter.focus({ preventScroll: true });
  }

  const colors = board.colors.map(({ symbol }) =>
    button(`color-${symbol}`, symbol, () => set(text + symbol), {
      class: "peg",
      style: pegStyle(board, symbol),
      "aria-label": pegName(board, symbol),
    }),
  );
  const erase = button("erase", "Erase", () => set(text.slice(0, -1)));
  document.addEventListener("keydown", onKey, { signal });
  set(start);
  const palette = el(".palette", { role: "group", "aria-label": "Colors" }, colors);
  const element = el(".composer", slots, palette, extra, el(".actions", enter, erase), message);
  return { element, set: (next) => (set(next), enter.focus()) };
}

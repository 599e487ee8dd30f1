// Putting a code together, by tapping colors or by typing their keys.
/** @import {Board, Content} from "./types.js" */
import { button, el, plural } from "./dom.js";
import { code, pegNoun, pegStyle } from "./pegs.js";

/**
 * @typedef {object} Options
 * @property {string} text The code so far.
 * @property {(text: string) => void} setText
 * @property {string} label Of the main button.
 * @property {() => void} submit Is called only if the code is whole, and there is no objection.
 * @property {string} [objection] Why the entry cannot be taken as it stands.
 * @property {Content} [extra] Stands above the buttons.
 * @property {Content} [buttons] Stand beside the main button.
 * @property {(digit: number, target: Element) => boolean} [takeDigit] May take a typed digit for
 *   `extra`, and then returns true.
 */

/** @param {Board} board @param {Options} options */
export function composer(board, options) {
  const { text, label, objection } = options;
  const missing = board.pegs - text.length;
  const canSubmit = missing === 0 && !objection;
  const submit = () => canSubmit && options.submit();
  const erase = () => options.setText(text.slice(0, -1));
  const add = (/** @type {string} */ symbol) => missing > 0 && options.setText(text + symbol);

  /**
   * Tell whether the key was for the composer.
   * @param {KeyboardEvent} event
   * @param {Element} target
   */
  function takeKey(event, target) {
    const digit = digitOf(event);
    const color = colorFor(board, event.key.toUpperCase()) ?? colorFor(board, digit);
    if (digit && options.takeDigit?.(Number(digit), target)) return true;
    if (event.key === "Enter" && missing === 0 && target.matches(".palette *, .counts *, body"))
      submit();
    else if (event.key === "Backspace") erase();
    else if (color) add(color.symbol);
    else return false;
    return true;
  }

  /** @param {CustomEvent<KeyboardEvent>} typed */
  function ontyped({ detail: event }) {
    const target = /** @type {Element} */ (event.target);
    if (!takeKey(event, target)) return;
    event.preventDefault();
    if (!target.matches(".counts *") || event.key === "Enter") focusMainButton();
  }

  /**
   * After a click, Enter means the main button. A person who tabs keeps their place.
   * @param {() => void} edit
   */
  const byClick = (edit) => (/** @type {MouseEvent} */ event) => {
    edit();
    if (event.detail) focusMainButton();
  };
  const colors = board.colors.map((color) =>
    button(
      `color-${color.symbol}`,
      color.label,
      byClick(() => add(color.symbol)),
      {
        class: "peg",
        style: pegStyle(color),
        "aria-label": [...new Set([color.label, color.name])].join(" "),
      },
    ),
  );
  const main = button("enter", label, submit, {
    class: "primary",
    "data-first-focus": true,
    "aria-disabled": String(!canSubmit),
  });
  const toChoose = `Choose ${plural(missing, `${text ? "more " : ""}${pegNoun(board)}`)}.`;
  return el(
    ".composer",
    { ontyped },
    el("", { "aria-live": "polite" }, code(board, text, "large")),
    el(".palette", { role: "group", "aria-label": "Colors" }, colors),
    options.extra,
    objection && el("p.refusal", { role: "alert" }, objection),
    el(".actions", main, button("erase", "Erase", byClick(erase)), options.buttons),
    // It stands last, so that no button moves under a finger when it goes.
    el("p.note.to-choose", missing > 0 && toChoose),
  );
}

export function focusMainButton() {
  document.getElementById("enter")?.focus({ preventScroll: true });
}

/**
 * Hand a key to the composer on the screen, unless it was typed into a field.
 * @param {KeyboardEvent} event
 */
export function passKeyOn(event) {
  const target = /** @type {Element} */ (event.target);
  const isInField = target.matches("input[type=text], input[type=number], textarea, select");
  if (isInField || event.ctrlKey || event.metaKey || event.altKey) return;
  const shown = document.querySelector(".composer:not(details:not([open]) *)");
  shown?.dispatchEvent(new CustomEvent("typed", { detail: event }));
}

/** @param {Board} board @param {string} key */
const colorFor = (board, key) => board.colors.find((color) => key && color.key === key);

/**
 * On a French keyboard, the keys of the digits give other signs unless Shift is held.
 * @param {KeyboardEvent} event
 */
function digitOf({ key, code }) {
  return /^\d$/.test(key) ? key : (/^Digit(\d)$/.exec(code)?.[1] ?? "");
}

/**
 * Say why the board forbids a code, if it does.
 * @param {Board} board
 * @param {string} text
 */
export function brokenRule(board, text) {
  if (board.rules.includes("n") && new Set(text).size < text.length) {
    return `In this game, a code cannot have the same ${pegNoun(board)} twice.`;
  }
  const startsWithZero = board.rules.includes("z") && text.startsWith("0");
  return startsWithZero ? "In this game, a code cannot start with 0." : "";
}

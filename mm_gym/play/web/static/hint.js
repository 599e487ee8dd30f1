// The best next guess, for the Play and Solve views.
/** @import {Board} from "./types.js" */
import { focusMainButton } from "./composer.js";
import { button, el } from "./dom.js";
import { code } from "./pegs.js";

/** @typedef {{guess: string, summary: string, reason: string}} Hint */

/**
 * @param {Board} board
 * @param {string} guess
 * @param {() => void} use Is called if it is taken.
 */
export function hintedGuess(board, guess, use) {
  const take = () => {
    use();
    focusMainButton();
  };
  return el(
    ".actions",
    el("span", { id: "hint" }, code(board, guess)),
    button("use-hint", "Use it", take),
  );
}

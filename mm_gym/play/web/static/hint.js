// The best next guess, for the Play and Solve views.
import { button, el } from "./dom.js";
import { code } from "./pegs.js";

/** Draw a hint's guess. `use(guess)` is called if the person takes it. */
export function hintedGuess(board, guess, use) {
  return el(".actions", el("span", { id: "hint" }, code(board, guess)), button("use-hint", "Use it", () => use(guess)));
}

// The best next guess, for the Play and Solve views.
import { ask, pending } from "./api.js";
import { button, el } from "./dom.js";
import { code } from "./pegs.js";

/** `use(guess)` is called if the person takes the hint. */
export function hint(board, fields, signal, use, withSummary) {
  return pending("Finding the best guess…", ask("hint", fields, signal), ({ guess, summary, reason }) => [
    el(".actions", el("span", { id: "hint" }, code(board, guess)), button("use-hint", "Use it", () => use(guess))),
    el("p.note", withSummary ? `${summary} ${reason}` : reason),
  ]);
}

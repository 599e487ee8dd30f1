// A finished game's review: each move's skill and luck.
/** @import {Result} from "./api.js" */
/** @import {Board, Row} from "./types.js" */
import { ask, outcome } from "./api.js";
import { card, el } from "./dom.js";
import { code } from "./pegs.js";

/**
 * @typedef {{regret: number, luck: number, exact: boolean, word: string, codes: string,
 *   best: string}} Move
 * @typedef {{moves: Move[], verdict: string, exact: boolean}} Review
 */

/** @param {number} value */
export const signed = (value) => `${value <= -0.005 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;

/**
 * @param {Board} board
 * @param {Row[]} rows
 * @param {number} hints
 * @returns {Result<Review>}
 */
export const askForReview = (board, rows, hints) => ask("review", { ...board.fields, rows, hints });

/** @param {Board} board @param {Row[]} rows */
export function reviewCard(board, rows, hints = 0) {
  if (!rows.length)
    return card("Review", { id: "review" }, el("p", "There was no guess to review."));
  const shown = outcome(askForReview(board, rows, hints), "Reviewing the game…", (review) => [
    el("p.verdict", review.verdict),
    el(
      "p.note",
      "Each move shows how many codes were still possible. ",
      "Lost measures skill: the guesses that a move adds on average, ",
      "against the best one, so 0 is perfect. ",
      "Luck is the guesses that its reply saved, against an average reply.",
      !review.exact && " ~ marks an estimate, where the best play is beyond proof.",
    ),
    el(
      "ol.moves",
      review.moves.map((move, turn) => moveItem(board, move, turn + 1, rows[turn][0])),
    ),
  ]);
  return card("Review", { id: "review", "aria-live": "polite" }, shown);
}

/**
 * @param {Board} board
 * @param {Move} move
 * @param {number} number
 * @param {string} guess
 */
function moveItem(board, move, number, guess) {
  const about = move.exact ? "" : "~";
  const better = move.exact ? "Best was " : "A good guess was ";
  return el(
    "li.move",
    el("span.number", number),
    code(board, guess, "small"),
    el(`span.word.${move.word}`, move.word),
    el(
      "span.figures",
      `${move.codes} · lost `,
      el("span.lost", about + Math.max(move.regret, 0).toFixed(2)),
      " · luck ",
      el("span.luck", about + signed(move.luck)),
    ),
    move.regret > 0 && el("span.figures", better, code(board, move.best, "small")),
  );
}

// A finished game's review: each move's skill and luck.
import { el } from "./dom.js";
import { code } from "./pegs.js";

export const signed = (value) => `${value <= -0.005 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;

export function review(board, game, { moves, verdict, exact }) {
  if (!moves.length) return el("p", "There was no guess to review.");
  const items = moves.map((move, turn) => {
    const about = move.exact ? "" : "~";
    return el(
      "li.move",
      el("span.number", turn + 1),
      code(board, game.rows[turn][0], "small"),
      el(`span.word.${move.word}`, move.word),
      el(
        "span.figures",
        `${move.codes} · lost `,
        el("span.lost", about + Math.max(move.regret, 0).toFixed(2)),
        " · luck ",
        el("span.luck", about + signed(move.luck)),
      ),
      move.regret > 0 && el("span.figures", move.exact ? "Best was " : "A good guess was ", code(board, move.best, "small")),
    );
  });
  return [
    el("p.verdict", verdict),
    el(
      "p.note",
      "Each move shows how many codes were still possible. ",
      "Lost measures skill: the guesses that a move adds on average, against the best one, so 0 is perfect. ",
      "Luck is the guesses that its reply saved, against an average reply.",
      !exact && " ~ marks an estimate, where the best play is beyond proof.",
    ),
    el("ol.moves", items),
  ];
}

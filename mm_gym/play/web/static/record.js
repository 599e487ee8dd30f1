// A person's own finished games on one board, with skill beside luck.
import { card, el, plural } from "./dom.js";
import { signed } from "./review.js";
import { recallAll, remember } from "./store.js";

const MOST_LISTED = 30;
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** A game counts as soon as it ends. Its skill and luck follow with its `review`, if that comes. */
export function keepResult(board, number, { ended, hints, guesses }, solved, review) {
  const grades = review && {
    lost: sum(review.moves.map((move) => move.regret)),
    luck: sum(review.moves.map((move) => move.luck)),
    exact: review.exact,
  };
  remember(`result ${board.name} ${number}`, { ended, hints: hints.length, solved, guesses: guesses.length, ...grades });
}

export function recordOf(board) {
  const results = recallAll(`result ${board.name} `).sort((one, other) => other.ended - one.ended);
  if (!results.length) return [];
  const won = results.filter((result) => result.solved);
  const unaided = won.filter((result) => !result.hints && "lost" in result);
  const about = (result) => (result.exact ? "" : "~");
  const mean = (key) => sum(unaided.map((result) => result[key])) / unaided.length;
  const rough = unaided.some((result) => !result.exact) ? "about " : "";
  const means = unaided.length > 0 && (
    ` The ${plural(unaided.length, "reviewed win")} without hints took ${mean("guesses").toFixed(2)} guesses on average: ` +
    `your choices lost ${rough}${Math.max(mean("lost"), 0).toFixed(2)}, and luck saved ${rough}${signed(mean("luck"))}.`
  );
  const lines = results.slice(0, MOST_LISTED).map((result) =>
    el(
      "tr",
      el("td", new Date(result.ended).toLocaleDateString()),
      el("td", result.solved ? result.guesses : "unsolved"),
      el("td", result.hints),
      el("td", "lost" in result && about(result) + Math.max(result.lost, 0).toFixed(2)),
      el("td", "luck" in result && about(result) + signed(result.luck)),
    ));
  const heads = ["day", "guesses", "hints", "lost", "luck"].map((name) => el("th", { scope: "col" }, name));
  return card(
    "Your record",
    el("p", { id: "record" }, `You have solved ${won.length} of ${plural(results.length, "game")} on this board.`, means),
    el("table", el("thead", el("tr", heads)), el("tbody", lines)),
  );
}

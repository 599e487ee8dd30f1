// One agent's game in the Watch view: its rows, its reason for the last of them, and the split.
/** @import {Board, Row} from "./types.js" */
import { card, el, plural } from "./dom.js";
import { code, keyPegs, replyInWords, row } from "./pegs.js";

/**
 * @typedef {object} WatchedMove
 * @property {Row} row
 * @property {{sentence: string, columns: string[], rivals: string[][]}} [reason]
 * @property {[black: number, white: number, size: number][]} parts
 * @property {number} candidates
 * @property {number} regret
 * @property {boolean} exact
 */
/** @typedef {{agent: string, moves: WatchedMove[], solved: boolean, refusal?: string}} Watched */

/**
 * @param {Board} board
 * @param {Watched} game
 * @param {number} step
 * @param {string} idea
 */
export function agentCard(board, game, step, idea) {
  const shown = game.moves.slice(0, step);
  const move = shown.at(-1);
  const rows = el(
    "ol.rows.compact",
    shown.map((each, turn) => row(board, turn + 1, each.row)),
  );
  const ending = game.solved ? "Solved in" : "Not solved in";
  return card(
    game.agent,
    { "data-agent": game.agent },
    el("p.note.idea", idea.charAt(0).toUpperCase() + idea.slice(1)),
    game.refusal ? el("p.refusal", game.refusal) : rows,
    move &&
      step >= game.moves.length &&
      el("p.verdict", `${ending} ${plural(shown.length, "guess")}.`),
    move && step <= game.moves.length && [why(board, move), split(board, move)],
  );
}

/** @param {Board} board @param {WatchedMove} move */
function why(board, { row: [guess], reason, regret, exact }) {
  const lines = (reason?.rivals ?? []).map(([rival, ...findings]) =>
    el(
      rival === guess ? "tr.played" : "tr",
      el("td", code(board, rival, "tiny"), rival === guess && el("span.for-readers", "played")),
      findings.map((finding) => el("td", finding)),
    ),
  );
  const heads = ["code", ...(reason?.columns ?? [])].map((name) =>
    el("th", { scope: "col" }, name),
  );
  const lost = el("strong.regret", (exact ? "" : "~") + Math.max(regret, 0).toFixed(3));
  return [
    el("h3", `Why ${guess}?`),
    el("p.reason", reason?.sentence ?? "This agent gives no reasons."),
    lines.length > 0 && el("table", el("thead", el("tr", heads)), el("tbody", lines)),
    el(
      "p.note",
      "Regret ",
      lost,
      `: the guesses that this adds on average, against ${exact ? "the best" : "a good"} one.`,
    ),
  ];
}

/** @param {Board} board @param {WatchedMove} move */
function split(board, { row: [, gotBlack, gotWhite], parts, candidates }) {
  if (parts.length === 0 || candidates === 1) return [];
  const largest = Math.max(...parts.map(([, , size]) => size));
  const bars = parts.map(([black, white, size]) => {
    const came = black === gotBlack && white === gotWhite;
    return el(
      came ? "li.came" : "li",
      keyPegs(board, black, white),
      el("span.track", el("span.bar", { style: { width: `${(100 * size) / largest}%` } })),
      el("span.size", size.toLocaleString("en")),
      came && el("span.for-readers", `The reply was ${replyInWords(board, black, white)}.`),
    );
  });
  return [
    el("h3", `How it splits the ${plural(candidates, "possible code")}`),
    el("ul.parts", bars),
    el("p.note", "The marked bar is the reply that it got."),
  ];
}

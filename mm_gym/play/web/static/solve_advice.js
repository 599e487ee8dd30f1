// What the Solve view says about its rows: the codes that remain, the best guess, or a wrong row.
/** @import {Result} from "./api.js" */
/** @import {Hint} from "./hint.js" */
/** @import {SolveScreen} from "./solve.js" */
/** @import {Content} from "./types.js" */
import { ask, outcome } from "./api.js";
import { button, card, el } from "./dom.js";
import { hintedGuess } from "./hint.js";
import { code, replyInWords } from "./pegs.js";
import { hasUnsavedEdit, rewrite } from "./position.js";
import { reviewCard } from "./review.js";

/**
 * @typedef {{number: number, reply: [number, number], slip: number}} Mend Another reply for a row.
 * @typedef {{fits: boolean, remaining: number | null, count: string, codes: string[],
 *   mends: Mend[]}} Facts
 * @typedef {{answer: Content, why: Content, suspect?: number}} Advice
 */

const MOST_CODES_IN_SIGHT = 12;
const whyCard = (/** @type {Content[]} */ ...contents) => card("Why", { id: "why" }, contents);

/** @param {SolveScreen} screen @returns {Advice} */
export function adviceOn(screen) {
  const { board } = screen;
  const { rows, names } = screen.position.sheet;
  /** @type {Result<Facts>} */
  const counted = ask("position", { ...board.fields, rows });
  const facts = counted.answer;
  if (!facts) return { answer: outcome(counted, "Counting…"), why: !counted.refused && whyCard() };
  if (!facts.fits) return wrongRow(screen, facts.mends);
  if (facts.remaining === 1) {
    const winningRow = rows.findIndex(([, black]) => black === board.pegs) + 1;
    const title = winningRow ? "The game is won" : "The secret is";
    return {
      answer: [el("p.verdict", title), code(board, facts.codes[0])],
      why: winningRow
        ? reviewCard(board, rows.slice(0, winningRow))
        : whyCard(el("p.note", "No other code fits every row.")),
    };
  }
  return nextGuess(screen, facts, ask("hint", { ...board.fields, names, rows }));
}

/**
 * @param {SolveScreen} screen
 * @param {Facts} facts
 * @param {Result<Hint>} hint
 * @returns {Advice}
 */
function nextGuess({ board, change }, { count, codes, remaining }, hint) {
  // A hint is for the next row, also while another row is being changed.
  const use = (/** @type {string} */ text) =>
    change((newest) => {
      Object.assign(newest.draft, { text, typedNext: "black" });
      if (!hasUnsavedEdit(newest)) newest.edit = null;
    });
  const listed =
    remaining === codes.length
      ? "The codes that remain"
      : `The first ${codes.length} codes that remain`;
  const list = el(
    ".code-list",
    codes.map((each) => code(board, each, "small")),
  );
  return {
    answer: [
      el("p.verdict", el("span", { id: "remaining" }, count), hint.answer && " Play:"),
      outcome(hint, "Finding the best guess…", ({ guess }) =>
        hintedGuess(board, guess, () => use(guess)),
      ),
    ],
    why: whyCard(
      el("p.note", hint.answer?.reason),
      codes.length > 0 &&
        el("details", { open: codes.length <= MOST_CODES_IN_SIGHT }, el("summary", listed), list),
    ),
  };
}

/**
 * @param {SolveScreen} screen
 * @param {Mend[]} mends The likeliest first.
 * @returns {Advice}
 */
function wrongRow({ board, change }, mends) {
  const noneFits = el("p.refusal", "No code fits every row.");
  if (!mends.length) {
    const words =
      "No single row was found that explains it. Check every row, and the rules of the board.";
    return { answer: noneFits, why: whyCard(el("p", words)) };
  }
  const buttons = mends.map(({ number, reply }) =>
    button(
      `mend-${number}-${reply.join("-")}`,
      `Row ${number}: ${replyInWords(board, ...reply)}`,
      () =>
        change((newest) => {
          const { rows } = newest.sheet;
          rewrite(newest, { rows: rows.with(number - 1, [rows[number - 1][0], ...reply]) });
        }),
    ),
  );
  const smallest = mends.filter((mend) => mend.slip === mends[0].slip).length;
  return {
    answer: [noneFits, el("p", `Check row ${mends[0].number} first.`)],
    why: whyCard(
      el(
        "p",
        "If one row is scored wrongly, these are the smallest slips that explain it, ",
        "the likeliest first. Tap the right reply.",
      ),
      el(".actions", buttons.slice(0, smallest)),
      smallest < mends.length &&
        el("details", el("summary", "Larger slips"), el(".actions", buttons.slice(smallest))),
    ),
    suspect: mends[0].number,
  };
}

// Walking a strategy, and printing it as a cheat sheet.
/** @import {BoardDescription, Content, Row} from "./types.js" */
import { button, card, el, plural } from "./dom.js";
import { code, keyPegHelp, keyPegs, replyInWords, row } from "./pegs.js";

/**
 * @typedef {object} TreeNode
 * @property {string} guess
 * @property {number} codes How many codes are left.
 * @property {number} total The guesses that they need in all, from this one on.
 * @property {number} worst The most guesses that one of them needs.
 * @property {Record<string, TreeNode | null>} next By "black,white". The win leads to null.
 */

const MOST_CODES_PRINTED = 1500; // with more, the cheat sheet stops after two more guesses
const MOST_CODES_LISTED = 24;

/** @param {string} reply */
const counts = (reply) => /** @type {[number, number]} */ (reply.split(",").map(Number));

let firstClicked = "";

/**
 * A click on a reply changes the screen, so the second click of a double click lands on whatever
 * has come to lie there. Only Back can be clicked in quick succession.
 * @param {string} name
 * @param {() => void} act
 */
const once = (name, act) => (/** @type {MouseEvent} */ event) => {
  if (event.detail < 2) firstClicked = name;
  if (event.detail < 2 || (name === "back" && firstClicked === "back")) act();
};

/**
 * Follow some replies as far as they are possible.
 * @param {TreeNode} tree
 * @param {string[]} replies
 */
function follow(tree, replies) {
  /** @type {Row[]} */
  const rows = [];
  let node = tree;
  for (const reply of replies) {
    if (!Object.hasOwn(node.next, reply)) break;
    rows.push([node.guess, ...counts(reply)]);
    const next = node.next[reply];
    if (!next) return { node, rows, isWon: true };
    node = next;
  }
  return { node, rows, isWon: false };
}

/**
 * Draw the place that some replies lead to.
 * @param {BoardDescription} board
 * @param {TreeNode} tree
 * @param {string[]} replies
 * @param {(replies: string[]) => void} walk Goes to another place.
 * @returns {Content}
 */
export function treeView(board, tree, replies, walk) {
  const { node, rows, isWon } = follow(tree, replies);
  const path = replies.slice(0, rows.length);
  const goesOn = node.codes > 1 && !isWon;
  const ending = isWon ? `Solved in ${plural(rows.length, "guess")}` : "The secret is";
  const answer = el(
    "section.card.answer.on-screen",
    el("h2", goesOn ? `Guess ${rows.length + 1}: play` : ending),
    el("", { id: "next-guess" }, code(board, node.guess, "large")),
  );
  const disabled = !path.length;
  const here = card(
    "",
    { id: "walked" },
    goesOn && outlook(node),
    rows.length > 0 &&
      el(
        "ol.rows",
        rows.map((each, turn) => row(board, turn + 1, each)),
      ),
    el(
      ".actions",
      button(
        "tree-back",
        "Back",
        once("back", () => walk(path.slice(0, -1))),
        { disabled, "data-first-focus": !goesOn },
      ),
      button(
        "tree-start",
        "Start again",
        once("start", () => walk([])),
        { disabled },
      ),
      button("tree-print", "Print", once("print", print), { title: "Print a cheat sheet" }),
    ),
  );
  const choices = goesOn && replyChoices(board, node, (reply) => walk([...path, reply]));
  const printsPosition = tree.codes > MOST_CODES_PRINTED && rows.length > 0 && goesOn;
  const sheets = [cheatSheet(board, tree, []), printsPosition && cheatSheet(board, node, rows)];
  return [answer, el(".columns.on-screen", choices, here), sheets];
}

/** @param {TreeNode} node */
function outlook(node) {
  const needs = `${(node.total / node.codes).toFixed(3)} guesses on average, and ${node.worst} at worst`;
  return [
    el("p", { id: "outlook" }, `${plural(node.codes, "code")} left. From here it takes ${needs}.`),
    node.codes <= MOST_CODES_LISTED &&
      el("p.note", `They are ${codesBelow(node).sort().join(", ")}.`),
  ];
}

/**
 * @param {BoardDescription} board
 * @param {TreeNode} node
 * @param {(reply: string) => void} choose
 */
function replyChoices(board, node, choose) {
  const buttons = Object.entries(node.next).map(([reply, next], place) =>
    el(
      "button.choice",
      { type: "button", "data-reply": reply, "data-first-focus": place === 0 },
      { onclick: once("reply", () => choose(reply)) },
      el("span", { "aria-hidden": "true" }, keyPegs(board, ...counts(reply))),
      el("span", replyInWords(board, ...counts(reply))),
      el("span.note", next ? plural(next.codes, "code") : "won"),
    ),
  );
  const cannotWin =
    Object.values(node.next).every(Boolean) &&
    "This guess cannot win, but it tells the codes apart. ";
  return card(
    "Which reply did it get?",
    el(".choices", buttons),
    el("p.note", cannotWin, keyPegHelp(board)),
  );
}

/** @param {TreeNode} node @returns {string[]} */
function codesBelow({ guess, codes, next }) {
  if (codes === 1 && !Object.keys(next).length) return [guess];
  return Object.values(next).flatMap((below) => (below ? codesBelow(below) : [guess]));
}

/**
 * Return each reply that does not win, with its node.
 * @param {TreeNode} node
 */
function onward(node) {
  return /** @type {[string, TreeNode][]} */ (Object.entries(node.next).filter(([, next]) => next));
}

/**
 * @param {BoardDescription} board
 * @param {TreeNode} node
 * @param {Row[]} rows
 */
function cheatSheet(board, node, rows) {
  const isWhole = node.codes <= MOST_CODES_PRINTED;
  /** @param {[string, TreeNode]} step @returns {string} */
  function entry([reply, next]) {
    const label = board.whites ? `${reply.replace(",", "B")}W` : `${counts(reply)[0]}B`;
    const below = isWhole ? onward(next).map(entry) : [];
    return `${label}:${next.guess}${below.length ? ` (${below.join(" ")})` : ""}`;
  }
  const after = rows.map(([guess, ...reply]) => `${guess} got ${replyInWords(board, ...reply)}. `);
  const items = onward(node).map(([reply, next]) =>
    el(
      "li",
      el("strong", `${replyInWords(board, ...counts(reply))}: ${next.guess}`),
      onward(next).map((each) => el("span", entry(each))),
    ),
  );
  return el(
    "section.on-paper",
    el("p", `${board.description}. ${after.join("")}`, el("strong", `Play ${node.guess}.`)),
    el(
      "p.note",
      board.whites
        ? "1B2W:3456 means: after 1 black and 2 white, play 3456. "
        : "1B:345 means: after 1 black, play 345. ",
      "Find the first reply in bold, and the second after it. Brackets after a guess hold its own replies.",
      !isWhole && " For the later guesses, walk to a position on the screen and print again.",
    ),
    el("ul", items),
  );
}

// Walking a strategy. A node is [guess, codes left, their guesses in all, at worst, replies].
import { button, card, el, plural } from "./dom.js";
import { code, keyPegHelp, keyPegs, replyInWords, row } from "./pegs.js";

const MOST_CODES_PRINTED = 1500; // with more, the cheat sheet stops after two more guesses
const MOST_CODES_LISTED = 24;

const counts = (reply) => reply.split(",").map(Number);

/** Draw the place that some replies lead to. `walk(replies)` goes to another. */
export function treeView(board, tree, replies, walk) {
  const rows = [];
  let node = tree;
  for (const reply of replies) {
    if (!Object.hasOwn(node[4], reply) || !node[4][reply]) break;
    rows.push([node[0], ...counts(reply)]);
    node = node[4][reply];
  }
  const path = replies.slice(0, rows.length);
  const [guess, codes, total, worst] = node;
  const needs = `${(total / codes).toFixed(3)} guesses on average, and ${worst} at worst`;
  const here = card(
    "",
    rows.length > 0 && el("ol.rows", rows.map((each, turn) => row(board, turn + 1, each))),
    el("h2", codes === 1 ? "The secret is" : `Guess ${rows.length + 1}: play`),
    el("p", { id: "next-guess" }, code(board, guess, "large")),
    codes > 1 && el("p", { id: "outlook" }, `${plural(codes, "code")} left. From here it takes ${needs}.`),
    codes > 1 && codes <= MOST_CODES_LISTED && el("p.note", `They are ${codesBelow(node).sort().join(", ")}.`),
    el(
      ".actions",
      button("tree-back", "Back", () => walk(path.slice(0, -1)), { disabled: !path.length }),
      button("tree-start", "Start again", () => walk([]), { disabled: !path.length, "data-first-focus": codes === 1 }),
      button("tree-print", "Print", () => print(), { title: "Print a cheat sheet" }),
    ),
  );
  const choices = codes > 1 && replyChoices(board, node, (reply) => walk([...path, reply]));
  return [el(".columns.on-screen", here, choices), cheatSheet(board, node, rows)];
}

function replyChoices(board, node, choose) {
  const onward = Object.entries(node[4]).filter(([, next]) => next);
  const buttons = onward.map(([reply, next], place) =>
    el(
      "button.choice",
      { type: "button", "data-reply": reply, "data-first-focus": place === 0, onclick: () => choose(reply) },
      el("span", { "aria-hidden": "true" }, keyPegs(board, ...counts(reply))),
      el("span", replyInWords(board, ...counts(reply))),
      el("span.note", plural(next[1], "code")),
    ),
  );
  const canWin = onward.length < Object.keys(node[4]).length;
  const win = canWin ? `With ${board.pegs} black, you have won.` : "This guess cannot win, but it tells the codes apart.";
  return card("Which reply did it get?", el(".choices", buttons), el("p.note", `${win} ${keyPegHelp(board)}`));
}

function codesBelow([guess, codes, , , replies]) {
  if (codes === 1 && !Object.keys(replies).length) return [guess];
  return Object.values(replies).flatMap((next) => (next ? codesBelow(next) : [guess]));
}

function cheatSheet(board, node, rows) {
  const isWhole = node[1] <= MOST_CODES_PRINTED;
  const label = (reply) => (board.whites ? `${reply.replace(",", "B")}W` : `${counts(reply)[0]}B`);
  const onward = (from) => Object.entries(from[4]).filter(([, next]) => next);
  const entry = ([reply, next], depth) => {
    const below = isWhole || depth > 0 ? onward(next).map((each) => entry(each, depth - 1)) : [];
    return `${label(reply)}:${next[0]}${below.length ? ` (${below.join(" ")})` : ""}`;
  };
  const after = rows.map(([guess, ...reply]) => `${guess} got ${replyInWords(board, ...reply)}. `);
  return el(
    "section.on-paper",
    el("p", `${board.description}. ${after.join("")}`, el("strong", `Play ${node[0]}.`)),
    el(
      "p.note",
      board.whites ? "1B2W:3456 means: after 1 black and 2 white, play 3456. " : "1B:345 means: after 1 black, play 345. ",
      "Find the first reply in bold, and the second after it. Brackets after a guess hold its own replies.",
      !isWhole && " For the later guesses, walk to a position on the screen and print again.",
    ),
    el("ul", onward(node).map(([reply, next]) => {
      const below = onward(next).map((each) => el("span", entry(each, 0)));
      return el("li", el("strong", `${replyInWords(board, ...counts(reply))}: ${next[0]}`), below);
    })),
  );
}

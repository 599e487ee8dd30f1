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
  let isWon = false;
  for (const reply of replies) {
    if (isWon || !Object.hasOwn(node[4], reply)) break;
    rows.push([node[0], ...counts(reply)]);
    isWon = !node[4][reply];
    node = node[4][reply] ?? node;
  }
  const path = replies.slice(0, rows.length);
  const [guess, codes, total, worst] = node;
  const goesOn = codes > 1 && !isWon;
  const title = isWon ? `Solved in ${plural(rows.length, "guess")}` : goesOn ? `Guess ${rows.length + 1}: play` : "The secret is";
  const answer = el("section.card.answer.on-screen", el("h2", title), el("", { id: "next-guess" }, code(board, guess, "large")));
  const needs = `${(total / codes).toFixed(3)} guesses on average, and ${worst} at worst`;
  const here = card(
    "",
    goesOn && el("p", { id: "outlook" }, `${plural(codes, "code")} left. From here it takes ${needs}.`),
    goesOn && codes <= MOST_CODES_LISTED && el("p.note", `They are ${codesBelow(node).sort().join(", ")}.`),
    rows.length > 0 && el("ol.rows", rows.map((each, turn) => row(board, turn + 1, each))),
    el(
      ".actions",
      button("tree-back", "Back", () => walk(path.slice(0, -1)), { disabled: !path.length, "data-first-focus": !goesOn }),
      button("tree-start", "Start again", () => walk([]), { disabled: !path.length }),
      button("tree-print", "Print", () => print(), { title: "Print a cheat sheet" }),
    ),
  );
  const choices = goesOn && replyChoices(board, node, (reply) => walk([...path, reply]));
  const printsPosition = tree[1] > MOST_CODES_PRINTED && rows.length > 0 && goesOn;
  const sheets = [cheatSheet(board, tree, []), printsPosition && cheatSheet(board, node, rows)];
  return [answer, el(".columns.on-screen", choices, here), sheets];
}

function replyChoices(board, node, choose) {
  const buttons = Object.entries(node[4]).map(([reply, next], place) => {
    // The second click of a double click would land on the next position's tile.
    const onclick = (event) => event.detail < 2 && choose(reply);
    return el(
      "button.choice",
      { type: "button", "data-reply": reply, "data-first-focus": place === 0, onclick },
      el("span", { "aria-hidden": "true" }, keyPegs(board, ...counts(reply))),
      el("span", replyInWords(board, ...counts(reply))),
      el("span.note", next ? plural(next[1], "code") : "won"),
    );
  });
  const cannotWin = Object.values(node[4]).every(Boolean) && "This guess cannot win, but it tells the codes apart. ";
  return card("Which reply did it get?", el(".choices", buttons), el("p.note", cannotWin, keyPegHelp(board)));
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

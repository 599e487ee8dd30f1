// The start of the one-file page that `mastermind tree` writes.
import { show } from "./dom.js";
import { treeView } from "./tree_view.js";

const strategy = JSON.parse(document.getElementById("strategy")?.textContent ?? "");
const main = /** @type {HTMLElement} */ (document.querySelector("main"));

function draw() {
  const replies = location.hash.slice(1).split("/").filter(Boolean);
  const walk = (/** @type {string[]} */ path) => location.assign(`#${path.join("/")}`);
  show(main, treeView(strategy.board, strategy.tree, replies, walk));
}

addEventListener("hashchange", draw);
draw();

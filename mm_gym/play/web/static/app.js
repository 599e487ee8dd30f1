// The frame around the four views: the tabs, and the signs that the page is busy or in trouble.
import { addressOf, currentState, placeOf, rememberPlace } from "./address.js";
import { ask, complaint } from "./api.js";
import { drawBoardChoice } from "./board_choice.js";
import { el, show } from "./dom.js";
import { playView } from "./play.js";
import { solveView } from "./solve.js";
import { recall } from "./store.js";
import { strategyView } from "./strategy.js";
import { watchView } from "./watch.js";

const VIEWS = new Map([
  ["play", playView],
  ["solve", solveView],
  ["watch", watchView],
  ["strategy", strategyView],
]);
const main = document.querySelector("main");
const trouble = document.getElementById("trouble");
// What is on the screen keeps working until the next view is ready, and stays if that one fails.
let showing = new AbortController();
let coming = showing;

async function draw() {
  if (coming !== showing) coming.abort();
  const ours = (coming = new AbortController());
  const state = currentState();
  main.setAttribute("aria-busy", true);
  try {
    const board = await boardOf(state, ours.signal);
    const contents = await (VIEWS.get(state.view) ?? playView)(board, state, ours.signal);
    if (!contents || ours.signal.aborted) return;
    showing.abort();
    showing = ours;
    rememberPlace(state);
    drawTabs(state);
    drawBoardChoice(state, board);
    trouble.replaceChildren();
    show(main, contents);
    main.querySelector("[data-in-view]")?.scrollIntoView({ block: "nearest" });
  } catch (error) {
    if (ours.signal.aborted) return;
    const isBadLink = error.cure !== "retry";
    const afresh = isBadLink && el("a", { href: addressOf({ view: state.view }) }, "Leave this link");
    drawTabs(state);
    show(trouble, el(".card", complaint(error), afresh));
  } finally {
    if (coming === ours) main.removeAttribute("aria-busy");
  }
}

/** Return the board's description. Its `fields` name it in a request. */
async function boardOf({ board, digits, names }, signal) {
  const found = await ask("board", { board, digits, names }, signal);
  return { ...found, fields: { board: found.name, digits } };
}

function drawTabs({ view: current, board, digits }) {
  const tabs = [...VIEWS.keys()].map((view) => {
    const href = placeOf({ view, board, digits });
    const attributes = { id: `tab-${view}`, href, "aria-current": view === current && "page" };
    return el("a", attributes, view[0].toUpperCase() + view.slice(1));
  });
  show(document.querySelector("nav"), tabs);
}

async function showWhileCompiling() {
  const status = await fetch("api/status").then((response) => response.json(), () => ({ ready: true }));
  document.getElementById("compiling").hidden = status.ready;
  if (!status.ready) setTimeout(showWhileCompiling, 1000);
}

if (!location.hash && recall("last place")) history.replaceState(null, "", recall("last place"));
addEventListener("hashchange", draw);
draw();
showWhileCompiling();

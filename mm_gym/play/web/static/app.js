// The frame around the four views: the tabs, the choice of board, and the engine's state.
import { addressOf, currentState } from "./address.js";
import { ask, complaint } from "./api.js";
import { el, show } from "./dom.js";
import { playView } from "./play.js";
import { solveView } from "./solve.js";
import { strategyView } from "./strategy.js";
import { watchView } from "./watch.js";

const VIEWS = new Map([
  ["play", playView],
  ["solve", solveView],
  ["watch", watchView],
  ["strategy", strategyView],
]);
const RULES = { n: "No repeats", z: "No leading zero", b: "Black pegs only" };
const lastAddress = new Map(); // of each view and board, to come back to
let leaving = new AbortController();

async function draw() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const state = currentState();
  lastAddress.set(`${state.view} ${state.board}`, location.hash);
  drawTabs(state);
  const main = document.querySelector("main");
  try {
    const digits = state.view === "solve" ? state.digits : undefined;
    const board = await ask("board", { board: state.board, digits }, signal);
    drawBoardChoice(state, board);
    const slow = setTimeout(() => signal.aborted || show(main, el("p.waiting", "One moment…")), 400);
    const contents = await (VIEWS.get(state.view) ?? playView)(board, state, signal).finally(() => clearTimeout(slow));
    if (contents && !signal.aborted) show(main, contents);
  } catch (error) {
    const restart = el("a", { href: addressOf({ view: state.view }) }, "Start afresh");
    if (!signal.aborted) show(main, complaint(error), el("p", restart));
  }
}

function drawTabs({ view: current, board }) {
  const tabs = [...VIEWS.keys()].map((view) => {
    const href = lastAddress.get(`${view} ${board}`) || addressOf({ view, board });
    const attributes = { id: `tab-${view}`, href, "aria-current": view === current && "page" };
    return el("a", attributes, view[0].toUpperCase() + view.slice(1));
  });
  show(document.querySelector("nav"), tabs);
}

function drawBoardChoice(state, board) {
  const place = document.getElementById("board-choice");
  const wasOpen = Boolean(place.querySelector("details[open]"));
  const number = (id, value, min, max) => el("input", { id, type: "number", value, min, max, required: true });
  const colors = number("colors", board.colors.length, 2, 35);
  const pegs = number("pegs", board.pegs, 1, 15);
  const boxes = Object.keys(RULES).map((letter) =>
    el("input", { type: "checkbox", id: `rule-${letter}`, value: letter, checked: board.rules.includes(letter) }));
  const message = el("");

  async function onsubmit(event) {
    event.preventDefault();
    const letters = boxes.filter((box) => box.checked).map((box) => box.value).join("");
    try {
      const { name } = await ask("board", { board: `${colors.value}x${pegs.value}${letters}` });
      place.querySelector("details").open = false;
      location.hash = addressOf({ view: state.view, board: name, agents: state.agents, agent: state.agent });
    } catch (error) {
      message.replaceChildren(complaint(error));
    }
  }
  const form = el(
    "form.actions",
    { onsubmit },
    el("label.actions", "Colors", colors),
    el("label.actions", "Pegs", pegs),
    boxes.map((box) => el("label.actions", box, RULES[box.value])),
    el("button.primary", { id: "set-board" }, "Use this board"),
  );
  const summary = el("summary", { id: "board", "data-first-focus": true }, `Board: ${board.description}`);
  show(place, el("details.on-screen", { open: wasOpen }, summary, el("section.card", form, message)));
}

async function showWhileCompiling() {
  const status = await fetch("api/status").then((response) => response.json(), () => ({ ready: true }));
  document.getElementById("compiling").hidden = status.ready;
  if (!status.ready) setTimeout(showWhileCompiling, 1000);
}

addEventListener("hashchange", draw);
draw();
showWhileCompiling();

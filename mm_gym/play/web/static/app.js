// The frame around the four views. Each drawing is made from the stored state and the tab's place.
/** @import {Board, Content, Fields, Screen, View} from "./types.js" */
/** @import {Place} from "./place.js" */
import { addressOf, boardFields, DamagedLink, keyOf } from "./address.js";
import { ask, dropUnneededRequests, outcome } from "./api.js";
import { boardChoice, settleBoardChoice } from "./board_choice.js";
import { passKeyOn } from "./composer.js";
import { card, el, show } from "./dom.js";
import { changeFrame, recallFrame } from "./frame.js";
import { currentPlace, goTo, stayAt, visitAt, withVisit } from "./place.js";
import { play } from "./play.js";
import { drawWith, redraw } from "./redraw.js";
import { solve } from "./solve.js";
import { change, isAllStored, isInCharge, recall } from "./store.js";
import { strategy } from "./strategy.js";
import { watch } from "./watch.js";

/** @type {Record<string, View<any, any>>} */
const VIEWS = { play, solve, watch, strategy };
const MOST_LINKS_KEPT = 20; // in each view
const part = (/** @type {string} */ selector) =>
  /** @type {HTMLElement} */ (document.querySelector(selector));
const main = part("main");

function drawPage() {
  if (isInCharge("frame")) settleBoardChoice();
  const found = currentPlace(recallFrame().lastAddress);
  const place = Object.hasOwn(VIEWS, found.view) ? found : { ...found, view: "play" };
  const described = ask("board", place.boardFields);
  /** @type {Board | undefined} */
  const board = described.answer && {
    ...described.answer,
    fields: boardFields(described.answer.name, "digits" in place.boardFields),
  };
  show(
    part("nav"),
    Object.keys(VIEWS).map((view) => tab(view, place)),
  );
  show(part("#board-choice"), boardChoice(board));
  show(main, board ? viewOrTrouble(place, board) : card("", outcome(described, "Loading…")));
  part("#unstored").hidden = isAllStored();
  main.setAttribute("aria-busy", String(dropUnneededRequests()));
  bringIntoView();
}

/** @param {string} view @param {Place} place */
function tab(view, place) {
  const onclick = (/** @type {MouseEvent} */ event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return; // it opens in another tab
    event.preventDefault();
    if (view !== place.view || place.arrived) goTo({ view });
  };
  const href = addressOf(view, place.boardFields);
  const attributes = {
    id: `tab-${view}`,
    href,
    onclick,
    "aria-current": view === place.view && "page",
  };
  return el("a", attributes, view[0].toUpperCase() + view.slice(1));
}

/**
 * @param {Place} place
 * @param {Board} board
 * @returns {Content}
 */
function viewOrTrouble(place, board) {
  try {
    return drawView(place.arrived ? afterArrival(place, board, place.arrived) : place, board);
  } catch (error) {
    if (!(error instanceof DamagedLink)) throw error;
    const way = el("a", { href: addressOf(place.view, board.fields) }, "Leave this link");
    return card("This link is damaged", el("p.refusal", { role: "alert" }, error.message), way);
  }
}

/**
 * Decide whether a link shows the person's own position. If not, it is opened beside theirs.
 * @param {Place} place
 * @param {Board} board
 * @param {Fields} given
 */
function afterArrival(place, board, given) {
  if (!keyOf(given)) return withVisit(place);
  const view = VIEWS[place.view];
  const state = recall(place.view, view.start);
  const position = view.positionOf(given, board);
  const fields = view.fieldsOf({ board, state, position, isLinked: true });
  const own = state.positions[keyOf(board.fields)];
  const ownFields = own && view.fieldsOf({ board, state, position: own, isLinked: false });
  if (own && keyOf(ownFields) === keyOf(fields)) return withVisit(place);
  return withVisit(place, { key: keyOf({ ...board.fields, link: String(Date.now()) }), fields });
}

/** @param {Place} place @param {Board} board */
function drawView(place, board) {
  const view = VIEWS[place.view];
  const screen = screenAt(place, board);
  stayAt(place, addressOf(place.view, { ...board.fields, ...view.fieldsOf(screen) }));
  // A fresh position may hold a random number, which has to be the same in the next drawing.
  if (!screen.isLinked && !screen.state.positions[screen.key]) screen.change(() => {});
  else if (isInCharge(place.view)) view.settle?.(screen);
  rememberPlace(addressOf(place.view, board.fields));
  return view.draw(screen);
}

/**
 * @param {Place} place
 * @param {Board} board
 * @returns {Screen<any, any>}
 */
function screenAt(place, board) {
  const view = VIEWS[place.view];
  const visit = visitAt(place);
  const key = visit?.key ?? keyOf(board.fields);
  const state = recall(place.view, view.start);
  const position = state.positions[key] ?? view.positionOf(visit?.fields ?? {}, board);
  /** @type {Screen<any, any>["change"]} */
  const changeView = (event) =>
    change(place.view, view.start, (newest) => {
      newest.positions[key] ??= position;
      event(newest.positions[key], newest);
      const links = Object.keys(newest.positions).filter((each) => each.includes("&link="));
      for (const old of links.slice(0, -MOST_LINKS_KEPT)) delete newest.positions[old];
    });
  return { board, state, key, position, isLinked: Boolean(visit), change: changeView };
}

let addressRemembered = "";

/**
 * A tab that is opened with no address starts here.
 * @param {string} address
 */
function rememberPlace(address) {
  if (address === addressRemembered) return;
  addressRemembered = address;
  changeFrame((frame) => {
    frame.lastAddress = address;
  });
}

let broughtIntoView = "";

/** Scroll to the element that a view has marked, whenever the mark's value changes. */
function bringIntoView() {
  const marked = main.querySelector("[data-in-view]");
  const mark = marked?.getAttribute("data-in-view") ?? "";
  if (mark !== broughtIntoView) marked?.scrollIntoView({ block: "nearest" });
  broughtIntoView = mark;
}

async function showWhileCompiling() {
  const { ready } = await fetch("api/status")
    .then((response) => response.json())
    .catch(() => ({ ready: true }));
  part("#compiling").hidden = ready;
  if (!ready) setTimeout(showWhileCompiling, 1000);
}

addEventListener("popstate", redraw);
document.addEventListener("keydown", passKeyOn);
drawWith(drawPage);
showWhileCompiling();

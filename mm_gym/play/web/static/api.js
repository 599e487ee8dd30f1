// Asking the server. A drawing says which answers it needs, and is made again as each one comes.
// Nothing that a person entered is kept here: every request is made from the state of a view.
/** @import {Content} from "./types.js" */
import { button, el } from "./dom.js";
import { redraw } from "./redraw.js";
import { takeCharge } from "./store.js";

/** @typedef {{refusal: string, cure?: "retry" | "board" | null}} Refusal */
/**
 * While a request is on its way, it has neither an answer nor a refusal.
 * @template T
 * @typedef {{answer?: T, refused?: Refusal}} Result
 */

const MOST_REMEMBERED = 100;
/** @type {Refusal} */
const NO_ANSWER = {
  refusal:
    "The server does not answer. Is “mastermind web” still running? What you entered is kept.",
  cure: "retry",
};
/**
 * The results by request, with the one that was needed last at the end.
 * @type {Map<string, Result<any>>}
 */
const results = new Map();
/** @type {Map<string, AbortController>} */
const onTheirWay = new Map();
/** @type {Set<string>} */
const needed = new Set();

/**
 * Return what is known of a request, and send it if that is nothing.
 * @param {string} task
 * @param {object} fields
 * @returns {Result<any>}
 */
export function ask(task, fields) {
  const body = JSON.stringify(fields);
  const request = task + body;
  needed.add(request);
  const result = results.get(request);
  if (result) {
    results.delete(request);
    results.set(request, result);
  } else if (!onTheirWay.has(request)) send(request, task, body);
  return result ?? {};
}

/**
 * @param {string} request
 * @param {string} task
 * @param {string} body
 */
async function send(request, task, body) {
  const controller = new AbortController();
  onTheirWay.set(request, controller);
  const answer = await fetch(`api/${task}`, { method: "POST", body, signal: controller.signal })
    .then((response) => response.json())
    .catch(() => NO_ANSWER);
  if (controller.signal.aborted) return;
  onTheirWay.delete(request);
  if (answer !== NO_ANSWER) forgetRefusals((refused) => refused === NO_ANSWER); // the server is back
  results.set(request, answer.refusal ? { refused: answer } : { answer });
  redraw();
}

/** @param {(refused: Refusal) => boolean} isToBeSentAgain */
function forgetRefusals(isToBeSentAgain) {
  for (const [request, { refused }] of results) {
    if (refused && isToBeSentAgain(refused)) results.delete(request);
  }
}

/** End a drawing: give up the requests that it did not need. Tell whether any is on its way. */
export function dropUnneededRequests() {
  for (const [request, controller] of onTheirWay) {
    if (needed.has(request)) continue;
    controller.abort();
    onTheirWay.delete(request);
  }
  for (const old of [...results.keys()].slice(0, -MOST_REMEMBERED)) {
    // Without its description, a board could not be drawn while the server is away.
    if (!needed.has(old) && !old.startsWith("board")) results.delete(old);
  }
  needed.clear();
  return onTheirWay.size > 0;
}

function tryAgain() {
  forgetRefusals(({ cure }) => cure === "retry");
  takeCharge();
}

function openBoardChoice() {
  const summary = document.getElementById("board");
  summary?.parentElement?.setAttribute("open", "");
  summary?.focus();
}

/**
 * Draw a refusal, with a button for its cure.
 * @param {Refusal} refused
 */
export function complaint({ refusal, cure }) {
  return el(
    ".complaint",
    el("p.refusal", { role: "alert" }, refusal),
    cure === "retry" && button(null, "Try again", tryAgain),
    cure === "board" && button(null, "Choose another board", openBoardChoice),
  );
}

/**
 * Draw a request's answer, or its refusal, or else say what the page waits for.
 * @template T
 * @param {Result<T>} result
 * @param {string} waitingFor
 * @param {(answer: T) => Content} [draw]
 */
export function outcome({ answer, refused }, waitingFor, draw) {
  if (refused) return complaint(refused);
  return answer ? draw?.(answer) : el("p.waiting", waitingFor);
}

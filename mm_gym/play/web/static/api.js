// Asking the server. Every rule and strategy is there, and none is here.
import { redraw } from "./address.js";
import { button, el } from "./dom.js";

const MOST_REMEMBERED = 50;
const answers = new Map();

/** `cure` is "retry" or "board", if one of those may help. */
export class Refusal extends Error {
  constructor(message, cure) {
    super(message);
    this.cure = cure;
  }
}

/** Return the server's answer. The same question always has the same one, so it is remembered. */
export async function ask(task, fields, signal) {
  const body = JSON.stringify(fields);
  if (answers.has(task + body)) return answers.get(task + body);
  let answer;
  try {
    answer = await (await fetch(`api/${task}`, { method: "POST", body, signal })).json();
  } catch (error) {
    if (signal?.aborted) throw error;
    throw new Refusal("The server does not answer. Nothing that you entered is lost.", "retry");
  }
  signal?.throwIfAborted();
  if (answer.refusal) throw new Refusal(answer.refusal, answer.cure);
  if (answers.size === MOST_REMEMBERED) answers.clear();
  answers.set(task + body, answer);
  return answer;
}

/** Return the message for a refusal, or nothing if the view has been left. */
export function complaint(error) {
  if (error.name === "AbortError") return "";
  if (!(error instanceof Refusal)) throw error;
  const cures = {
    retry: () => button(null, "Try again", redraw),
    board: () => button(null, "Choose another board", openBoardChoice),
  };
  return el("", el("p.refusal", { role: "alert" }, error.message), cures[error.cure]?.());
}

function openBoardChoice() {
  const summary = document.getElementById("board");
  if (!summary) return;
  summary.parentElement.open = true;
  summary.focus();
}

/** Return a place that says what it waits for, and then holds `draw(answer)`. */
export function pending(waitingFor, promise, draw) {
  const place = el("", { "aria-live": "polite" }, el("p.waiting", waitingFor));
  promise.then(draw).catch(complaint).then((contents) => place.replaceChildren(el("", contents)));
  return place;
}

/** Like `pending`, but an answer that is known is drawn at once, so that the focus can be kept. */
export async function soonOrPending(waitingFor, promise, draw) {
  const aMoment = new Promise((resolve) => setTimeout(resolve, 50));
  const known = await Promise.race([promise.catch(() => null), aMoment]);
  return known ? draw(known) : pending(waitingFor, promise, draw);
}

export function announce(text) {
  document.getElementById("announcer").textContent = text;
}

/** Make a button that copies a text. Where the browser forbids that, the text is shown to select. */
export function copyButton(id, label, text) {
  const made = button(id, label, async () => {
    try {
      await navigator.clipboard.writeText(text);
      made.textContent = "Copied";
      setTimeout(() => (made.textContent = label), 1500);
    } catch {
      const field = el("textarea", { readonly: true, "aria-label": label }, text);
      made.replaceWith(field);
      field.select();
    }
  });
  return made;
}

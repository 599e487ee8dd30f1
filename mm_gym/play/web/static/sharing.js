// Copying a link or a result for someone else.
import { button, el } from "./dom.js";
import { redraw } from "./redraw.js";

const SECONDS_CONFIRMED = 1.5;
/** @type {{id: string, text: string, hasFailed: boolean} | null} */
let lastCopy = null;

/**
 * Make a button that copies a text. Where the browser forbids that, the text is shown to select.
 * @param {string} id
 * @param {string} label
 * @param {string} text
 */
export function copyButton(id, label, text) {
  const copied = lastCopy?.id === id && lastCopy.text === text ? lastCopy : null;
  if (copied?.hasFailed)
    return el("textarea", { id, readonly: true, "aria-label": label, value: text });
  return button(id, copied ? "Copied" : label, async () => {
    lastCopy = { id, text, hasFailed: false };
    try {
      await navigator.clipboard.writeText(text);
      setTimeout(forgetCopy, 1000 * SECONDS_CONFIRMED);
    } catch {
      lastCopy = { id, text, hasFailed: true };
    }
    redraw();
    if (lastCopy?.hasFailed)
      /** @type {HTMLTextAreaElement} */ (document.getElementById(id))?.select();
  });
}

function forgetCopy() {
  lastCopy = null;
  redraw();
}

/**
 * Warn that a link leads to this computer alone, if it does.
 * @param {string} what
 */
export function loopbackNote(what) {
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(location.hostname);
  const words =
    `${what} to ${location.hostname} works only on this computer. A friend who runs ` +
    "“mastermind web” can put the part from # onward after their own address.";
  return isLoopback && el("p.note", words);
}

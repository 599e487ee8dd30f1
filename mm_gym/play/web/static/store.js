// The browser's storage. It holds one value for each view, and all tabs of the page share it.
import { redraw } from "./redraw.js";

export const FORMAT = 2;
const PREFIX = `mm-gym/${FORMAT}/`;
/**
 * What the browser would not keep, as in some private windows.
 * @type {Map<string, string>}
 */
const unstored = new Map();
/**
 * The values that another tab has changed since this tab did.
 * @type {Set<string>}
 */
const changedElsewhere = new Set();

/**
 * Return a fresh copy of a value.
 * @template T
 * @param {string} name
 * @param {() => T} start Gives the value if none is stored.
 * @returns {T}
 */
export function recall(name, start) {
  try {
    return JSON.parse(unstored.get(name) ?? localStorage.getItem(PREFIX + name) ?? "") ?? start();
  } catch {
    return start();
  }
}

/**
 * Let an event alter a value, then store the value and draw the page. The value is read anew, so
 * that what another tab has just stored is not lost.
 * @template T
 * @param {string} name
 * @param {() => T} start
 * @param {(value: T) => void} event
 */
export function change(name, start, event) {
  const value = recall(name, start);
  event(value);
  try {
    localStorage.setItem(PREFIX + name, JSON.stringify(value));
    unstored.delete(name);
  } catch {
    unstored.set(name, JSON.stringify(value));
  }
  changedElsewhere.delete(name);
  redraw();
}

export const isAllStored = () => unstored.size === 0;

/**
 * Tell whether this tab should send the requests that wait in a value. Only the tab in use does, or
 * two tabs would store the answer at the same moment, and one might undo a key typed in the other.
 * @param {string} name
 */
export const isInCharge = (name) => !changedElsewhere.has(name);

addEventListener("storage", ({ key }) => {
  if (key?.startsWith(PREFIX)) changedElsewhere.add(key.slice(PREFIX.length));
  redraw();
});

/** Make this tab the one in use. */
export function takeCharge() {
  changedElsewhere.clear();
  redraw();
}

addEventListener("focus", takeCharge);

// The address says what is shown, as in #solve?board=6x4&rows=1122.0.2
import { recall, remember } from "./store.js";

export function currentState() {
  const [view, query] = location.hash.slice(1).split("?");
  return { board: "6x4", ...Object.fromEntries(new URLSearchParams(query)), view: view || "play" };
}

export function addressOf({ view, ...fields }) {
  const given = Object.entries(fields).filter(([, value]) => value !== "" && value != null);
  return `#${view}?${new URLSearchParams(given)}`;
}

/**
 * Change some fields. With `replace`, Back does not return to the state before.
 * A view gives its own state as `from`, since it stays on the screen if the next one fails.
 */
export function go(changes, replace = false, from = currentState()) {
  const address = addressOf({ ...from, ...changes });
  if (address === location.hash) redraw();
  else if (replace) location.replace(address);
  else location.hash = address;
}

export const redraw = () => dispatchEvent(new Event("hashchange"));

export function rememberPlace(state) {
  remember(`place ${state.view} ${state.board}`, addressOf(state));
  remember("last place", addressOf(state));
}

/** Return the address at which a view of a board was left, or else a fresh one. */
export function placeOf(fresh) {
  return recall(`place ${fresh.view} ${fresh.board}`) ?? addressOf(fresh);
}

export const linkTo = (state) => new URL(addressOf(state), location.href).href;
export const listIn = (field) => (field ? field.split("_") : []);
export const asField = (list) => list.join("_");
export const newGameNumber = () => String(Math.floor(Math.random() * 1e9));

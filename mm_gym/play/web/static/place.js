// Which view, board and link this tab shows. The tab's history keeps that through Back and reloads.
/** @import {Fields} from "./types.js" */
import { addressOf, keyOf, readAddress } from "./address.js";
import { button, el } from "./dom.js";
import { redraw } from "./redraw.js";

/**
 * One visit to a link. If the person changes its position, that is stored under `key`.
 * @typedef {{key: string, fields: Fields}} Visit
 */
/**
 * @typedef {object} Place
 * @property {string} view
 * @property {Fields} boardFields
 * @property {Record<string, Visit>} visits The links that are open, by view and board.
 * @property {Fields} [arrived] The fields of a link that has not been read yet.
 */

/**
 * An entry of the history that has no place was made from outside, as by opening a link.
 * @param {string} lastAddress Is taken if the address is empty.
 * @returns {Place}
 */
export function currentPlace(lastAddress) {
  if (history.state?.boardFields) return history.state;
  const { view, boardFields, fields } = readAddress(location.hash || lastAddress);
  return { view, boardFields, visits: {}, arrived: fields };
}

/** @param {Place} place */
const viewAndBoard = ({ view, boardFields }) => `${view} ${keyOf(boardFields)}`;

/** @param {Place} place @returns {Visit | undefined} */
export const visitAt = (place) => place.visits[viewAndBoard(place)];

/**
 * Return the place with a link open, or with the person's own position.
 * @param {Place} place
 * @param {Visit} [visit]
 * @returns {Place}
 */
export function withVisit({ view, boardFields, visits }, visit) {
  const place = { view, boardFields, visits: { ...visits } };
  if (visit) place.visits[viewAndBoard(place)] = visit;
  else delete place.visits[viewAndBoard(place)];
  return place;
}

/**
 * Let the address bar show a link to what is on the screen.
 * @param {Place} place
 * @param {string} address
 */
export function stayAt(place, address) {
  const isThere =
    address === location.hash && JSON.stringify(place) === JSON.stringify(history.state);
  if (!isThere) history.replaceState(place, "", address);
}

/**
 * Go to another view or board. Back returns from there.
 * @param {Partial<Place>} changes
 */
export function goTo(changes) {
  const { view, boardFields, visits } = { ...currentPlace(""), ...changes };
  history.pushState({ view, boardFields, visits }, "", addressOf(view, boardFields));
  redraw();
}

/**
 * Show the position of a link, or with none the person's own.
 * @param {Visit} [visit]
 */
export const goToVisit = (visit) => goTo(withVisit(currentPlace(""), visit));

/** Show the person's own position in the place of a link's, with no step for Back. */
export function closeLink() {
  stayAt(withVisit(currentPlace("")), location.hash);
  redraw();
}

/**
 * Say that the screen does not show the person's own position, and offer the way back.
 * @param {string} whose
 * @param {string} own What the person's own position is called.
 * @param {(HTMLElement | false)[]} moreButtons
 */
export function linkBanner(whose, own, ...moreButtons) {
  const back = button("leave-link", `Back to your own ${own}`, () => goToVisit());
  return el(
    "section.banner.on-screen",
    { id: "whose" },
    el("p", whose),
    el(".actions", back, moreButtons),
  );
}

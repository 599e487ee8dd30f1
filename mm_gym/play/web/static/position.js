// A position of the Solve view: a copy of a real board, as it is stored.
/** @import {Draft} from "./reply_choice.js" */
/** @import {Row} from "./types.js" */
import { draftOf } from "./reply_choice.js";

/**
 * @typedef {object} Sheet What is written on the board.
 * @property {Row[]} rows
 * @property {string} names The person's own names for the colors, with commas between them.
 * @property {string[]} notes On how a pasted game was read.
 */
/**
 * @typedef {object} Position
 * @property {Sheet} sheet
 * @property {Sheet[]} earlier What Undo returns to, the latest last.
 * @property {Draft} draft The next row.
 * @property {{place: number, draft: Draft} | null} edit A row that is being changed.
 */

export const MAX_ROWS = 40;
const MOST_UNDONE = 50;

/** @param {Row[]} rows @returns {Position} */
export function positionWith(rows, names = "") {
  return { sheet: { rows, names, notes: [] }, earlier: [], draft: draftOf(), edit: null };
}

/** @param {Draft} draft @returns {Row} */
export const rowOf = ({ text, black, white }) => [text, black, white];

/**
 * Tell whether a row has been altered in the composer, and not yet on the board.
 * @param {Position} position
 */
export function hasUnsavedEdit({ edit, sheet }) {
  return edit !== null && String(rowOf(edit.draft)) !== String(sheet.rows[edit.place]);
}

/**
 * Change what is written on the board, in a way that Undo takes back.
 * @param {Position} position
 * @param {Partial<Sheet>} changes
 */
export function rewrite(position, changes) {
  position.earlier = [...position.earlier, position.sheet].slice(-MOST_UNDONE);
  position.sheet = { ...position.sheet, ...changes };
}

/**
 * Put another game on the board.
 * @param {Position} position
 * @param {Sheet} sheet
 */
export function replaceSheet(position, sheet) {
  rewrite(position, sheet);
  position.edit = null;
}

/** @param {Position} position */
export function undo(position) {
  position.sheet = position.earlier.pop() ?? position.sheet;
  position.edit = null;
}

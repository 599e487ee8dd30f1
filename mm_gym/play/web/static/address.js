// Addresses such as #solve?board=6x4&rows=1122.0.2, by which a position is shared.
/** @import {BoardDescription, Fields, Row} from "./types.js" */

export class DamagedLink extends Error {}

/** @param {string} address */
export function readAddress(address) {
  const [view, query] = address.slice(1).split("?");
  const { board = "6x4", digits = "", ...fields } = Object.fromEntries(new URLSearchParams(query));
  return { view, boardFields: boardFields(board, Boolean(digits)), fields };
}

/**
 * Return the fields that name a board. Ten colors that may repeat are written 1 to 9 and A, unless
 * the field `digits` says that they are 0 to 9.
 * @param {string} board
 * @param {boolean} prefersDigits
 * @returns {Fields}
 */
export function boardFields(board, prefersDigits) {
  return prefersDigits && /^10x\d+b?$/.test(board) ? { board, digits: "1" } : { board };
}

/**
 * Write fields as they stand in an address. They serve as keys of the state too.
 * @param {Fields} fields
 */
export function keyOf(fields) {
  return String(new URLSearchParams(Object.entries(fields).filter(([, value]) => value)));
}

/** @param {string} view @param {Fields} fields */
export const addressOf = (view, fields) => `#${view}?${keyOf(fields)}`;

/** @param {string} view @param {Fields} fields */
export const linkTo = (view, fields) => new URL(addressOf(view, fields), location.href).href;

/** @param {string} [field] */
export const listIn = (field) => (field ? field.split("_") : []);

/** @param {string} [field] @returns {Row[]} */
export function rowsIn(field) {
  return listIn(field).map((row) => {
    const [, guess, black, white] = /^(\w+)\.(\d+)\.(\d+)$/.exec(row) ?? [];
    if (!guess) throw new DamagedLink(`“${row}” is not a guess with its two counts.`);
    return [guess, Number(black), Number(white)];
  });
}

/** @param {Row[]} rows */
export const rowsField = (rows) => rows.map((row) => row.join(".")).join("_");

/**
 * Read a link's code.
 * @param {BoardDescription} board
 * @param {string} text
 */
export function codeIn(board, text) {
  const symbols = board.colors.map((color) => color.symbol);
  const code = text.toUpperCase();
  if (code.length === board.pegs && [...code].every((peg) => symbols.includes(peg))) return code;
  const colors = `${symbols[0]} to ${symbols.at(-1)}`;
  throw new DamagedLink(`“${text}” is not a code of ${board.pegs} pegs in the colors ${colors}.`);
}

/**
 * Read the number that decides a game's secret, or draw a new one.
 * @param {string} [field]
 */
export function gameNumberIn(field) {
  if (!field) return String(Math.floor(Math.random() * 1e9));
  if (/^\d{1,15}$/.test(field)) return String(Number(field));
  throw new DamagedLink(`The game “${field}” is not a number.`);
}

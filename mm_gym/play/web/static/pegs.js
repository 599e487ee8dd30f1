// Pegs and key pegs. Each peg carries its label, so color is never the only cue.
/** @import {BoardDescription, Color, Content, Row} from "./types.js" */
import { el } from "./dom.js";

/**
 * @param {BoardDescription} board
 * @param {string} symbol
 * @returns {Color}
 */
function colorOf(board, symbol) {
  const unknown = { symbol, label: "?", key: "", name: "", fill: "", ink: "" };
  return board.colors.find((color) => color.symbol === symbol) ?? unknown;
}

/** @param {Color} color */
export function pegStyle({ fill, ink, label }) {
  const letters = [...label].length;
  return {
    background: fill,
    color: ink,
    fontSize: letters > 1 ? `calc(var(--peg) * ${0.66 - letters / 10})` : "",
  };
}

/**
 * Draw a code. It may be shorter than the board, and then ends in empty holes.
 * @param {BoardDescription} board
 * @param {string} text
 */
export function code(board, text, size = "") {
  const colors = [...text].map((symbol) => colorOf(board, symbol));
  const pegs = colors.map((color) => el("span.peg", { style: pegStyle(color) }, color.label));
  const holes = Array.from({ length: board.pegs - text.length }, () => el("span.peg.hole"));
  const spoken = colors.map((color) => color.label).join(" ") || "empty";
  const attributes = { role: "img", "aria-label": spoken, "data-code": text };
  return el(size ? `span.code.${size}` : "span.code", attributes, pegs, holes);
}

/**
 * @param {BoardDescription} board
 * @param {number} black
 * @param {number} white
 */
export function replyInWords(board, black, white) {
  return board.whites ? `${black} black, ${white} white` : `${black} black`;
}

/**
 * @param {BoardDescription} board
 * @param {number} black
 * @param {number} white
 */
export function keyPegs(board, black, white) {
  const keys = Array.from({ length: board.pegs }, (_, place) => {
    if (place < black) return el("span.key.black");
    return el(place < black + white ? "span.key.white" : "span.key.none");
  });
  return el("span.keys", { role: "img", "aria-label": replyInWords(board, black, white) }, keys);
}

/**
 * Draw one row of a board, with anything more at its end.
 * @param {BoardDescription} board
 * @param {number} number
 * @param {Row} played
 * @param {Content[]} more
 */
export function row(board, number, [guess, black, white], ...more) {
  const short = board.whites ? `${black}B ${white}W` : `${black}B`;
  return el(
    "li.row",
    el("span.number", number),
    code(board, guess),
    el("span.reply", keyPegs(board, black, white), el("span", { "aria-hidden": "true" }, short)),
    more,
  );
}

/**
 * What a game calls the things in a code.
 * @param {BoardDescription} board
 */
export const pegNoun = (board) => (board.colors[0].symbol === "0" ? "digit" : "color");

/** @param {BoardDescription} board */
export function keyPegHelp(board) {
  const noun = pegNoun(board);
  const white = `, and a white one (W) is a right ${noun} in a wrong place`;
  return `A black key peg (B) is a right ${noun} in the right place${board.whites ? white : ""}.`;
}

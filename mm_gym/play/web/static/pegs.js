// Pegs and key pegs. Each peg carries its symbol, so color is never the only cue.
import { el } from "./dom.js";

function colorOf(board, symbol) {
  return board.colors.find((color) => color.symbol === symbol);
}

export function pegStyle(board, symbol) {
  const color = colorOf(board, symbol);
  return { background: color.fill, color: color.ink };
}

export function pegName(board, symbol) {
  return `${symbol} ${colorOf(board, symbol).name}`.trim();
}

/** Draw a code. It may be shorter than the board, and then ends in empty holes. */
export function code(board, text, size = "") {
  const pegs = [...text].map((symbol) => el("span.peg", { style: pegStyle(board, symbol) }, symbol));
  const holes = Array.from({ length: board.pegs - text.length }, () => el("span.peg.hole"));
  const label = [...text].join(" ") || "empty";
  const attributes = { role: "img", "aria-label": label, "data-code": text };
  return el(size ? `span.code.${size}` : "span.code", attributes, pegs, holes);
}

export function replyInWords(board, black, white) {
  return board.whites ? `${black} black, ${white} white` : `${black} black`;
}

export function keyPegs(board, black, white) {
  const kind = (place) => (place < black ? "black" : place < black + white ? "white" : "none");
  const keys = Array.from({ length: board.pegs }, (_, place) => el(`span.key.${kind(place)}`));
  return el("span.keys", { role: "img", "aria-label": replyInWords(board, black, white) }, keys);
}

/** Draw one row of a board, with anything more at its end. */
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

export function keyPegHelp(board) {
  const white = ", and a white one (W) is a right color in a wrong place";
  return `A black key peg (B) is a right color in the right place${board.whites ? white : ""}.`;
}

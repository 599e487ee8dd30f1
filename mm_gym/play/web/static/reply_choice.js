// Choosing the black and white counts of a row in the making.
/** @import {Board} from "./types.js" */
import { el, plural } from "./dom.js";

/** @typedef {"black" | "white"} Count */
/**
 * A row in the making. Its counts stay as they were entered, even if they cannot happen.
 * @typedef {{text: string, black: number, white: number, typedNext: Count}} Draft
 */

/** @returns {Draft} */
export const draftOf = (text = "", black = 0, white = 0) => ({
  text,
  black,
  white,
  typedNext: "black",
});

/**
 * Say why a reply cannot happen, if it cannot.
 * @param {Board} board
 * @param {number} black
 * @param {number} white
 */
export function impossibleReply({ pegs, whites }, black, white) {
  const reply = whites || white ? `${black} black and ${white} white` : `${black} black`;
  if (white && !whites) return `${reply} cannot happen, since this game has no white key pegs.`;
  if (black + white > pegs)
    return `${reply} cannot happen with ${plural(pegs, "peg")}. Count them again.`;
  if (black < pegs - 1 || white !== 1) return "";
  return `${reply} cannot happen: the one peg that is left has no other place to go. Count them again.`;
}

/**
 * Return the options that give a composer the two counts.
 * @param {Board} board
 * @param {Draft} draft
 * @param {(changes: Partial<Draft>) => void} enter
 */
export function replyChoice(board, draft, enter) {
  /** @param {Count} count @param {string} name */
  function choice(count, name) {
    const radios = Array.from({ length: board.pegs + 1 }, (_, value) => {
      const attributes = { type: "radio", name, value, checked: value === draft[count] };
      return el(
        "label",
        el("input", attributes, { onchange: () => enter({ [count]: value }) }),
        el("span", value),
      );
    });
    const title = el("span.count-name", el(`span.key.${count}`), name);
    return el(
      ".counts",
      { id: count, role: "radiogroup", "aria-label": `${name} key pegs` },
      title,
      radios,
    );
  }

  /**
   * A digit is for the count that has the focus. After a whole code, it is black and then white.
   * @param {number} digit
   * @param {Element} target
   */
  function takeDigit(digit, target) {
    const focused = target.closest(".counts")?.id;
    const typedNext = board.whites && draft.typedNext === "black" ? "white" : "black";
    if (focused) enter({ [focused]: digit });
    else if (draft.text.length === board.pegs) enter({ [draft.typedNext]: digit, typedNext });
    else return false;
    return true;
  }

  return {
    extra: [choice("black", "Black"), board.whites && choice("white", "White")],
    objection: impossibleReply(board, draft.black, draft.white),
    takeDigit,
  };
}

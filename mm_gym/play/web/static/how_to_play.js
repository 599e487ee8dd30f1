// The rules of the chosen game, in words.
/** @import {Board} from "./types.js" */
import { el, plural } from "./dom.js";
import { keyPegHelp, pegNoun } from "./pegs.js";

/** @param {Board} board */
export function howToPlay(board) {
  const noun = pegNoun(board);
  const { colors, rules } = board;
  const hasBulls = noun === "digit" && rules.includes("n") && board.whites;
  return [
    el(
      "p",
      `The secret is a row of ${plural(board.pegs, noun)}, `,
      `each from ${colors[0].label} to ${colors.at(-1)?.label}. `,
      rules.includes("n")
        ? `No ${noun} appears twice, in the secret or in a guess. `
        : `A ${noun} may appear more than once. `,
      rules.includes("z") && "Neither the secret nor a guess starts with 0. ",
      `That makes ${board.codes} possible codes, and you have ${board.turns} guesses. `,
      `Tap the ${noun}s or type them.`,
    ),
    el(
      "p",
      "Each guess gets a reply in small key pegs. ",
      keyPegHelp(board),
      hasBulls && " In Bulls and Cows, a black key peg is called a bull, and a white one a cow.",
      !board.whites &&
        ` This game has no white key pegs: a right ${noun} in a wrong place earns nothing.`,
      ` The key pegs do not say which ${noun}s they are for.`,
    ),
  ];
}

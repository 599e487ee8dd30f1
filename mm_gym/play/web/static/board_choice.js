// Choosing a game by its name, or a board by its size and rules.
/** @import {Board} from "./types.js" */
/** @import {Frame} from "./frame.js" */
import { boardFields } from "./address.js";
import { ask, outcome } from "./api.js";
import { button, el, form, withValue } from "./dom.js";
import { changeFrame, recallFrame } from "./frame.js";
import { currentPlace, goTo } from "./place.js";

/** @type {Record<string, string>} */
const GAMES = {
  "6x4": "Mastermind",
  "8x5": "Super Mastermind",
  "bulls-and-cows": "Bulls and Cows",
  "10x4nz": "Bulls and Cows, no leading zero",
  "10x3": "Three-digit lock",
};
const RULES = { n: "No repeats", z: "No leading zero", b: "Black pegs only" };

/** @param {{name: string, description: string}} board */
export const titleOf = (board) => GAMES[board.name] ?? board.description;

/**
 * The page stays on its board until the server has described the next one.
 * @param {string | null} name
 */
export function chooseBoard(name) {
  changeFrame((frame) => {
    frame.wanted = name;
  });
}

/** @param {string} name */
const describe = (name) => ask("board", boardFields(name, true));

export function settleBoardChoice() {
  const { wanted } = recallFrame();
  const name = wanted && describe(wanted).answer?.name;
  if (!name || !describe(name).answer) return; // a board may have two names, as 10x4n has
  changeFrame((frame) => Object.assign(frame, { wanted: null, form: null }));
  document.getElementById("board")?.parentElement?.removeAttribute("open");
  const place = currentPlace("");
  if (place.boardFields.board !== name) goTo({ boardFields: boardFields(name, true) });
}

/** @param {Board | undefined} board Is missing until the server has described it. */
export function boardChoice(board) {
  const { form: entered, wanted } = recallFrame();
  const shown = entered ?? {
    colors: String(board?.colors.length ?? 6),
    pegs: String(board?.pegs ?? 4),
    rules: board?.rules ?? "",
  };
  const named = Object.entries(GAMES).map(([name, title]) =>
    button(`game-${name}`, title, () => chooseBoard(name)),
  );
  const title = board ? `${GAMES[board.name] ?? "Board"}: ${board.description}` : "Board";
  const isRefused = Boolean(wanted && describe(wanted).refused);
  /**
   * Closing the card gives up a board that was refused.
   * @param {ToggleEvent} event
   */
  const ontoggle = ({ newState }) => newState === "closed" && isRefused && chooseBoard(null);
  const answer = wanted && describe(wanted).answer;
  return el(
    "details.on-screen",
    { open: isRefused, ontoggle },
    el("summary", { id: "board", "data-first-focus": true }, `${title} (change)`),
    el(
      "section.card",
      el(".actions", named),
      sizeAndRules(shown),
      wanted && outcome(describe(answer?.name ?? wanted), "Loading…"),
    ),
  );
}

/** @param {NonNullable<Frame["form"]>} shown */
function sizeAndRules(shown) {
  const enter = (/** @type {object} */ changes) =>
    changeFrame((frame) => Object.assign(frame, { form: { ...shown, ...changes }, wanted: null }));
  /**
   * @param {"colors" | "pegs"} id
   * @param {number} min
   * @param {number} max
   */
  function number(id, min, max) {
    const oninput = withValue((value) => enter({ [id]: value }));
    return el("input", { id, type: "number", value: shown[id], min, max, required: true, oninput });
  }
  const boxes = Object.entries(RULES).map(([letter, words]) => {
    const isOnAfter = (/** @type {string} */ each) =>
      shown.rules.includes(each) !== (each === letter);
    const onchange = () => enter({ rules: Object.keys(RULES).filter(isOnAfter).join("") });
    const checked = shown.rules.includes(letter);
    return el(
      "label.actions",
      el("input", { type: "checkbox", id: `rule-${letter}`, checked, onchange }),
      words,
    );
  });
  return form(
    () => chooseBoard(`${Number(shown.colors)}x${Number(shown.pegs)}${shown.rules}`),
    { class: "actions" },
    el("label.actions", "Colors", number("colors", 2, 35)),
    el("label.actions", "Pegs", number("pegs", 1, 15)),
    boxes,
    el("button.primary", { id: "set-board" }, "Use this board"),
  );
}

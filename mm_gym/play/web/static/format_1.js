// Reading what release 0.4.0 stored: a key for each game, and the last address of each view and
// board. A view starts from this until it has a state of its own. The old keys are never changed.
/** @import {Fields, State} from "./types.js" */
import { addressOf, boardFields, keyOf, readAddress, rowsField, rowsIn } from "./address.js";
import { freshGame, gameKey } from "./game.js";
import { freshPaste } from "./paste_state.js";
import { positionWith } from "./position.js";

const PREFIX = "mm-gym/1/";

/**
 * Return the values whose keys begin with `start`, each after the words of the rest of its key.
 * @param {string} start
 * @returns {[string[], any][]}
 */
function storedUnder(start) {
  try {
    return Object.entries(localStorage)
      .filter(([key]) => key.startsWith(PREFIX + start))
      .map(([key, text]) => [key.slice((PREFIX + start).length).split(" "), JSON.parse(text)]);
  } catch {
    return []; // the browser allows no storage
  }
}

/** @param {string} key */
const stored = (key) => storedUnder(key).find(([rest]) => !rest.join(" "))?.[1];

/**
 * Return a view's position on each board.
 * @template Position
 * @param {string} view
 * @param {(fields: Fields, board: string) => Position} positionOf
 */
function positionsOf(view, positionOf) {
  /** @type {Record<string, Position>} */
  const positions = {};
  for (const [, address] of storedUnder(`place ${view} `)) {
    const { boardFields: board, fields } = readAddress(address);
    try {
      positions[keyOf(board)] = positionOf(fields, board.board);
    } catch {
      // The last address was a damaged link, which held nothing of the person's own.
    }
  }
  return positions;
}

export function lastAddressOfFormat1() {
  const { view, boardFields: board } = readAddress(stored("last place") ?? "#play");
  return addressOf(view, board);
}

/**
 * Return the fields of a view on the board that was open last.
 * @param {string} view
 */
function lastFieldsOf(view) {
  const { board } = readAddress(lastAddressOfFormat1()).boardFields;
  const { game: _, ...fields } = readAddress(stored(`place ${view} ${board}`) ?? "#").fields;
  return fields;
}

/** @returns {State<import("./play_state.js").Position, import("./play_state.js").Rest>} */
export function playOfFormat1() {
  /** @type {import("./game.js").Games} */
  const games = {};
  const draft = stored("draft play");
  const results = new Map(
    storedUnder("result ").map(([words, result]) => [words.join(" "), result]),
  );
  for (const [[board, digits, number], game] of storedUnder("game ")) {
    const { solved = false, lost, luck, exact } = results.get(`${board} ${number}`) ?? {};
    const isDrafted = draft?.purpose === `game ${board} ${digits} ${number} ${game.guesses.length}`;
    games[gameKey({ fields: boardFields(board, Boolean(digits)) }, number)] = {
      ...freshGame(),
      ...game,
      draft: isDrafted ? draft.text : "",
      solved,
      grades: lost === undefined ? null : { lost, luck, exact },
    };
  }
  const positions = positionsOf("play", ({ game }) => ({ number: game, linkedGuesses: [] }));
  return { positions, games, aboutFile: "" };
}

/** @returns {State<import("./position.js").Position, {paste: import("./paste_state.js").Paste}>} */
export function solveOfFormat1() {
  const [draft, reading] = [stored("draft solve"), stored("reading")];
  const positions = positionsOf("solve", (fields, board) => {
    const position = positionWith(rowsIn(fields.rows?.toUpperCase()), fields.names);
    const { rows } = position.sheet;
    if (reading?.rows === rowsField(rows)) position.sheet.notes = reading.notes;
    if (draft?.purpose === `${board} ${fields.rows} ${rows.length}`)
      position.draft.text = draft.text;
    return position;
  });
  const [text, names, legend] = ["written", "color-names", "legend"].map(
    (key) => stored(key) ?? "",
  );
  return {
    positions,
    paste: { ...freshPaste(), text, names, legend, lastRead: { text, names, legend } },
  };
}

/** @param {(fields: Fields) => import("./watch.js").Position} positionOf */
export function watchOfFormat1(positionOf) {
  const draft = stored("draft watch");
  const positions = positionsOf("watch", (fields, board) => ({
    ...positionOf(fields),
    draft: draft?.purpose === board ? draft.text : "",
  }));
  return { positions, agents: positionOf(lastFieldsOf("watch")).agents };
}

/** @param {(fields: Fields) => import("./strategy.js").Position} positionOf */
export function strategyOfFormat1(positionOf) {
  return {
    positions: positionsOf("strategy", positionOf),
    agent: positionOf(lastFieldsOf("strategy")).agent,
  };
}

// A person's own games in the Play view, as they are stored, and the requests that wait in them.
/** @import {Result} from "./api.js" */
/** @import {Board, Row} from "./types.js" */
import { keyOf } from "./address.js";
import { ask } from "./api.js";

/**
 * @typedef {object} Game
 * @property {string[]} guesses None can be taken back.
 * @property {[number, number][]} replies A guess that has none yet waits for the server.
 * @property {string} draft The guess in the making.
 * @property {number[]} hints For each hint that was shown, how many guesses had been made.
 * @property {boolean} wantsHint A hint was asked for, and has not come yet.
 * @property {boolean} gaveUp
 * @property {boolean} solved
 * @property {number | null} ended The time, in milliseconds.
 * @property {string | null} secret The server tells it once the game is over.
 * @property {{lost: number, luck: number, exact: boolean} | null} grades The sums of its review.
 */
/** @typedef {Record<string, Game>} Games By `gameKey`. */
/** @typedef {{rows: Row[], solved: boolean, secret: string | null}} Scored */

/** @returns {Game} */
export const freshGame = () => ({
  guesses: [],
  replies: [],
  draft: "",
  hints: [],
  wantsHint: false,
  gaveUp: false,
  solved: false,
  ended: null,
  secret: null,
  grades: null,
});

/** @param {Pick<Board, "fields">} board @param {string} number */
export const gameKey = (board, number) => keyOf({ ...board.fields, game: number });

/**
 * Return the games on one board, each after its number.
 * @param {Games} games
 * @param {Board} board
 * @returns {[string, Game][]}
 */
export function gamesOn(games, board) {
  const start = gameKey(board, "0").slice(0, -1);
  const found = Object.entries(games).filter(([key]) => key.startsWith(start));
  return found.map(([key, game]) => [key.slice(start.length), game]);
}

/** @param {Game} game @returns {Row[]} */
export const rowsOf = (game) => game.replies.map((reply, turn) => [game.guesses[turn], ...reply]);

/** @param {Game} game */
export const isInProgress = (game) => game.guesses.length > 0 && !game.ended;

/** @param {Game} game */
export function awaitsServer(game) {
  return game.replies.length < game.guesses.length || (game.gaveUp && !game.secret);
}

/**
 * @param {Board} board
 * @param {string} number
 * @param {Game} game
 * @returns {Result<Scored>}
 */
export function askForReplies(board, number, { guesses, gaveUp }) {
  return ask("play", { ...board.fields, game: number, guesses, gave_up: gaveUp });
}

/**
 * Take in the server's replies. Guesses that were typed after the winning one fall away.
 * @param {Game} game
 * @param {Scored} scored
 */
export function takeReplies(game, { rows, solved, secret }) {
  game.guesses = rows.map(([guess]) => guess);
  game.replies = rows.map(([, black, white]) => [black, white]);
  Object.assign(game, { solved, secret });
  if (secret) game.ended ??= Date.now();
  return game;
}

/** @param {Game} game */
export function giveUp(game) {
  if (!game.ended) Object.assign(game, { gaveUp: true, ended: Date.now() });
}

/** The number of the day's game is its date, and is longer than any random one. */
export function todaysNumber() {
  const now = new Date();
  return String((now.getFullYear() * 10000 + (now.getMonth() + 1) * 100 + now.getDate()) * 100);
}

/**
 * Return the date of a code of the day, as in 2025-03-01, or "" for any other game.
 * @param {string} number
 */
export function dayOf(number) {
  return /^(20\d\d)([01]\d)([0-3]\d)00$/.exec(number)?.slice(1).join("-") ?? "";
}

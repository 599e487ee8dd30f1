// The state of the Play view, the events that change it, and the requests that wait in it.
/** @import {Result} from "./api.js" */
/** @import {Game, Games} from "./game.js" */
/** @import {Hint} from "./hint.js" */
/** @import {Board, Screen} from "./types.js" */
import { keyOf } from "./address.js";
import { ask } from "./api.js";
import {
  askForReplies,
  awaitsServer,
  freshGame,
  gameKey,
  gamesOn,
  rowsOf,
  takeReplies,
} from "./game.js";
import { closeLink, goToVisit } from "./place.js";
import { askForReview } from "./review.js";

/** @typedef {{number: string, linkedGuesses: string[]}} Position Which game is shown. */
/** @typedef {{games: Games, aboutFile: string}} Rest `aboutFile` tells how a record was loaded. */
/** @typedef {Screen<Position, Rest>} PlayScreen */
/** @typedef {Pick<PlayScreen, "board" | "state" | "position">} Shown */

/**
 * Return the person's own game against a secret.
 * @param {Shown} shown
 */
export function gameAt({ board, state, position }, number = position.number) {
  return state.games[gameKey(board, number)] ?? freshGame();
}

/** @param {Shown} shown */
export function isSomeoneElses(shown) {
  const { guesses } = gameAt(shown);
  return shown.position.linkedGuesses.some((guess, turn) => guess !== guesses[turn]);
}

/** @param {PlayScreen} screen @param {(game: Game) => void} event */
export function changeGame({ board, position, change }, event, number = position.number) {
  change((_, { games }) => {
    const key = gameKey(board, number);
    games[key] ??= freshGame();
    event(games[key]);
  });
}

/**
 * Make a game the one that Play shows on this board.
 * @param {PlayScreen} screen
 * @param {string} number
 */
function makeCurrent({ board, change }, number) {
  change((_, state) => {
    state.positions[keyOf(board.fields)] = { number, linkedGuesses: [] };
    state.aboutFile = "";
  });
}

/** @param {PlayScreen} screen @param {string} number */
export function start(screen, number) {
  makeCurrent(screen, number);
  if (screen.isLinked) goToVisit();
}

/** @param {PlayScreen} screen */
export function settlePlay(screen) {
  settleLink(screen);
  settleReplies(screen);
  settleHint(screen);
  settleGrades(screen);
}

/**
 * A challenge becomes the current game, unless that would put another game aside.
 * @param {PlayScreen} screen
 */
function settleLink(screen) {
  if (!screen.isLinked || isSomeoneElses(screen)) return;
  const { number } = screen.position;
  const currentNumber = screen.state.positions[keyOf(screen.board.fields)]?.number;
  const current = currentNumber ? gameAt(screen, currentNumber) : freshGame();
  const isBegun = !current.ended && (current.guesses.length > 0 || current.draft !== "");
  if (number !== currentNumber && (isBegun || gameAt(screen).ended)) return;
  makeCurrent(screen, number);
  closeLink();
}

/** @param {PlayScreen} screen */
function settleReplies(screen) {
  for (const [number, game] of gamesOn(screen.state.games, screen.board)) {
    const isNeeded = number === screen.position.number || !game.grades;
    const { answer } =
      isNeeded && awaitsServer(game) ? askForReplies(screen.board, number, game) : {};
    if (answer) changeGame(screen, (newest) => takeReplies(newest, answer), number);
  }
}

/**
 * @param {Board} board
 * @param {Game} game
 * @returns {Result<Hint>}
 */
export const askForHint = (board, game) => ask("hint", { ...board.fields, rows: rowsOf(game) });

/**
 * A hint counts once it has come.
 * @param {PlayScreen} screen
 */
function settleHint(screen) {
  const game = gameAt(screen);
  if (!game.wantsHint || game.ended || awaitsServer(game) || isSomeoneElses(screen)) return;
  if (!askForHint(screen.board, game).answer) return;
  changeGame(screen, (newest) => {
    newest.hints = [...new Set([...newest.hints, game.guesses.length])];
    newest.wantsHint = false;
  });
}

/**
 * Grade the finished games that have no grades yet, one at a time.
 * @param {PlayScreen} screen
 */
function settleGrades(screen) {
  for (const [number, game] of gamesOn(screen.state.games, screen.board)) {
    if (!game.ended || game.grades || !game.guesses.length || awaitsServer(game)) continue;
    const { answer, refused } = askForReview(screen.board, rowsOf(game), game.hints.length);
    if (answer) {
      const sum = (/** @type {"regret" | "luck"} */ name) =>
        answer.moves.reduce((total, move) => total + move[name], 0);
      const grades = { lost: sum("regret"), luck: sum("luck"), exact: answer.exact };
      changeGame(screen, (newest) => Object.assign(newest, { grades }), number);
    }
    if (!refused) return;
  }
}

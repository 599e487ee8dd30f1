// A person's own games on one board, with skill beside luck.
/** @import {Game} from "./game.js" */
/** @import {PlayScreen} from "./play_state.js" */
/** @import {Board} from "./types.js" */
import { addressOf } from "./address.js";
import { card, el, plural } from "./dom.js";
import { dayOf, gamesOn, isInProgress } from "./game.js";
import { recordFile } from "./record_file.js";
import { signed } from "./review.js";

const MOST_LISTED = 30;

/**
 * Every game with a guess counts, also one that was left unfinished. Only the game that is being
 * played does not count yet.
 * @param {PlayScreen} screen
 */
export function recordCard(screen) {
  const { board, state, position } = screen;
  const time = (/** @type {Game} */ game) => game.ended ?? Number.MAX_SAFE_INTEGER;
  const counted = gamesOn(state.games, board)
    .filter(
      ([number, game]) => game.guesses.length > 0 && (game.ended || number !== position.number),
    )
    .sort(([, one], [, other]) => time(other) - time(one));
  const heads = ["game", "guesses", "hints", "lost", "luck"].map((name) =>
    el("th", { scope: "col" }, name),
  );
  const table = (/** @type {[string, Game][]} */ games) =>
    el(
      "table",
      el("thead", el("tr", heads)),
      el(
        "tbody",
        games.map((each) => line(board, ...each)),
      ),
    );
  const older = counted.slice(MOST_LISTED);
  return card(
    "Your record",
    { id: "record-card" },
    el("p", { id: "record" }, summary(counted.map(([, game]) => game))),
    counted.length > 0 && table(counted.slice(0, MOST_LISTED)),
    older.length > 0 &&
      el("details", el("summary", plural(older.length, "older game")), table(older)),
    recordFile(screen),
  );
}

/** @param {Game[]} games */
function summary(games) {
  if (!games.length) return "You have not finished a game on this board yet.";
  const won = games.filter((game) => game.solved);
  const unfinished = games.filter(isInProgress).length;
  const unaided = won.flatMap(({ grades, hints, guesses }) =>
    grades && !hints.length ? [{ ...grades, guesses: guesses.length }] : [],
  );
  const mean = (/** @type {"guesses" | "lost" | "luck"} */ name) =>
    unaided.reduce((total, game) => total + game[name], 0) / unaided.length;
  const about = unaided.every((game) => game.exact) ? "" : "about ";
  return [
    `You have solved ${won.length} of ${plural(games.length, "game")} on this board.`,
    unfinished > 0 &&
      ` That includes ${plural(unfinished, "unfinished game")}, which you can still play.`,
    unaided.length > 0 &&
      ` The ${plural(unaided.length, "reviewed win")} without hints took ` +
        `${mean("guesses").toFixed(2)} guesses on average: ` +
        `your choices lost ${about}${Math.max(mean("lost"), 0).toFixed(2)}, ` +
        `and luck saved ${about}${signed(mean("luck"))}.`,
  ];
}

/**
 * @param {Board} board
 * @param {string} number
 * @param {Game} game
 */
function line(board, number, { ended, solved, guesses, hints, grades }) {
  const day = ended ? new Date(ended).toLocaleDateString("sv") : "Play on"; // "sv" writes 2025-03-01
  const name = dayOf(number) ? `Code of the day ${dayOf(number)}` : day;
  const about = grades?.exact ? "" : "~";
  const unsolved = ended ? "unsolved" : "unfinished";
  return el(
    "tr",
    el("td", el("a", { href: addressOf("play", { ...board.fields, game: number }) }, name)),
    el("td", solved ? guesses.length : unsolved),
    el("td", hints.length),
    el("td", grades && about + Math.max(grades.lost, 0).toFixed(2)),
    el("td", grades && about + signed(grades.luck)),
  );
}

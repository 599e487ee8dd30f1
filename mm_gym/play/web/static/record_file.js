// Saving all of a person's games as a file, and loading such a file.
/** @import {Game, Games} from "./game.js" */
/** @import {PlayScreen} from "./play_state.js" */
import { button, el, plural } from "./dom.js";
import { freshGame } from "./game.js";
import { FORMAT } from "./store.js";

const MOST_BYTES = 2 ** 22; // about all that a browser stores for one address
const GAME_KEY = /^board=[\w-]{3,20}(&digits=1)?&game=\d{1,15}$/;
const NO_RECORD =
  "This file is not a record of games. Choose one that “Save the record” has written.";

/** @param {PlayScreen} screen */
export function recordFile({ state, change }) {
  /** @param {Event} event */
  async function onchange(event) {
    const [file] = /** @type {HTMLInputElement} */ (event.target).files ?? [];
    if (!file) return;
    const text = file.size > MOST_BYTES ? "" : await file.text().catch(() => "");
    change((_, newest) => {
      newest.aboutFile = load(text, newest.games);
    });
  }
  const chooser = () => document.getElementById("record-file")?.click();
  return [
    el(
      "p.note",
      `This browser keeps the record for the address ${location.host} alone. On another port or in `,
      "another browser it starts empty. To take it along, save it as a file and load it there.",
    ),
    el(
      ".actions",
      button("save-record", "Save the record", () => save(state.games)),
      button("load-record", "Load a record", chooser),
      el("input", { id: "record-file", type: "file", accept: ".json", hidden: true, onchange }),
    ),
    state.aboutFile && el("p.banner", { role: "status" }, state.aboutFile),
  ];
}

/** @param {Games} games */
function save(games) {
  const begun = Object.entries(games).filter(([, game]) => game.guesses.length > 0 || game.ended);
  const text = JSON.stringify({ format: FORMAT, games: Object.fromEntries(begun) });
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  el("a", { href, download: "mastermind-record.json" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Add a file's games to `games`, and say what was done.
 * @param {string} text
 * @param {Games} games
 */
function load(text, games) {
  let record;
  try {
    record = JSON.parse(text);
  } catch {
    return NO_RECORD;
  }
  if (record?.format > FORMAT)
    return "A later release saved this record. Upgrade mm-gym to load it.";
  if (record?.format !== FORMAT || !record.games) return NO_RECORD;
  const loaded = Object.entries(record.games);
  if (!loaded.every(([key, game]) => GAME_KEY.test(key) && isGame(game))) return NO_RECORD;
  const added = loaded.filter(([key, game]) => !games[key] || goesFurther(game, games[key]));
  for (const [key, { guesses, hints, gaveUp, solved, ended, grades }] of added) {
    // The server gives the replies and the secret again.
    const allHints = [...new Set([...hints, ...(games[key]?.hints ?? [])])];
    games[key] = { ...freshGame(), guesses, hints: allHints, gaveUp, solved, ended, grades };
  }
  const known = loaded.length - added.length;
  const kept = known ? ` Your record already had ${known} more, which stay as they were.` : "";
  return `Loaded ${plural(added.length, "game")}, counting all boards.${kept}`;
}

/** @param {any} game */
function isGame(game) {
  const isCode = (/** @type {unknown} */ text) =>
    typeof text === "string" && /^[0-9A-Z]{1,15}$/.test(text);
  const { guesses, hints, gaveUp, solved, ended, grades } = game ?? {};
  return (
    Array.isArray(guesses) &&
    guesses.every(isCode) &&
    Array.isArray(hints) &&
    hints.every(Number.isInteger) &&
    [gaveUp, solved].every((flag) => typeof flag === "boolean") &&
    (ended === null || Number.isFinite(ended)) &&
    (grades === null || [grades?.lost, grades?.luck].every(Number.isFinite))
  );
}

/**
 * Tell whether a loaded game continues a stored one.
 * @param {Game} loaded
 * @param {Game} stored
 */
function goesFurther(loaded, stored) {
  const hasMore = Boolean(loaded.ended) || loaded.guesses.length > stored.guesses.length;
  return (
    hasMore &&
    !stored.ended &&
    stored.guesses.every((guess, turn) => guess === loaded.guesses[turn])
  );
}

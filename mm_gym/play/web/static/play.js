// Play: a game against a secret. The browser keeps each game, so no guess can be taken back.
import { asField, go, linkTo, listIn, newGameNumber } from "./address.js";
import { announce, ask, copyButton, pending } from "./api.js";
import { titleOf } from "./board_choice.js";
import { composer } from "./composer.js";
import { button, card, el, plural, show } from "./dom.js";
import { hintedGuess } from "./hint.js";
import { code, keyPegHelp, replyInWords, row } from "./pegs.js";
import { keepResult, recordOf } from "./record.js";
import { review } from "./review.js";
import { recall, remember } from "./store.js";

const NEW_GAME = { guesses: [], hints: [], gaveUp: false, ended: null };

/** The number of the day's game is its date, and longer than any random one. */
function todaysGame() {
  const now = new Date();
  return String((now.getFullYear() * 10000 + (now.getMonth() + 1) * 100 + now.getDate()) * 100);
}

const beginsWith = (list, start) => start.every((item, place) => item === list[place]);
const start = (game) => go({ game, guesses: "" });

export async function playView(board, state, signal) {
  if (!state.game) return go({ game: newGameNumber(), guesses: "" }, true);
  const key = `game ${board.name} ${state.digits ?? ""} ${state.game}`;
  const guesses = listIn(state.guesses);
  const kept = recall(key) ?? NEW_GAME;
  const isBehind = guesses.length < kept.guesses.length && beginsWith(kept.guesses, guesses);
  if (isBehind) return go({ guesses: asField(kept.guesses) }, true);
  // A link may show how someone else played the same secret. That leaves our own game alone.
  const isOurs = beginsWith(guesses, kept.guesses) && !(kept.gaveUp && guesses.length > kept.guesses.length);
  const ours = isOurs ? kept : NEW_GAME;
  const keep = (changes) => isOurs && remember(key, { ...NEW_GAME, ...recall(key), ...changes });
  const play = (all) => ask("play", { ...board.fields, game: state.game, guesses: all, gave_up: ours.gaveUp }, signal);

  const game = await play(guesses);
  const fields = { ...board.fields, rows: game.rows };
  const rows = game.rows.length > 0 && el("ol.rows", game.rows.map((each, turn) => row(board, turn + 1, each)));
  const last = game.rows.at(-1);
  if (last) announce(`Guess ${game.rows.length}: ${replyInWords(board, last[1], last[2])}.`);
  const challenge = linkTo({ view: "play", ...board.fields, game: state.game });
  const otherGames = el(
    ".actions",
    button("new-game", "New game", () => start(newGameNumber()), { class: game.secret && "primary" }),
    state.game !== todaysGame() && button("daily", "Code of the day", () => start(todaysGame())),
    copyButton("challenge", "Copy a challenge", challenge),
  );
  const record = el("", recordOf(board));

  if (game.secret) {
    const graded = ask("review", { ...fields, hints: ours.hints.length }, signal).then((found) => {
      if (ours.ended) keepResult(board, state.game, ours, game.solved, found);
      show(record, recordOf(board));
      return found;
    });
    const title = game.solved ? `Solved in ${plural(guesses.length, "guess")}` : ours.gaveUp ? "You gave up" : "Out of guesses";
    const secret = !game.solved && el(".actions", { id: "secret" }, "The secret was", code(board, game.secret));
    const result = copyButton("share", "Copy the result", resultText(board, game, ours, challenge));
    // The focus goes to the title, so that one Enter too many does nothing.
    const heading = el("h2", { tabindex: -1, "data-first-focus": true }, title);
    return el(
      ".columns",
      card("", heading, rows, secret, otherGames, el(".actions", result)),
      el(".stack", card("Review", pending("Reviewing the game…", graded, (found) => review(board, game, found))), record),
    );
  }

  /** Tell whether another tab has played on. */
  const isStale = () => isOurs && (recall(key)?.guesses.length > guesses.length || recall(key)?.gaveUp);

  function playOn(all, { secret, solved }, changes) {
    keep({ guesses: all, ended: secret && Date.now(), ...changes });
    if (secret && isOurs) keepResult(board, state.game, recall(key), solved);
    go({ guesses: asField(all) }, true, state);
  }

  async function submit(guess) {
    if (isStale()) return go({}, true, state);
    const all = [...guesses, guess];
    playOn(all, await play(all)); // a guess that the board forbids is refused here
  }

  function giveUp() {
    if (!confirm("Give up, and see the secret?")) return;
    if (isStale()) go({}, true, state);
    else playOn(guesses, { secret: true, solved: false }, { gaveUp: true });
  }

  const advice = el(".advice");
  function showHint() {
    const asked = ask("hint", fields, signal);
    advice.replaceChildren(pending("Finding the best guess…", asked, ({ guess, summary, reason }) => {
      keep({ hints: [...new Set([...(recall(key)?.hints ?? []), guesses.length])] });
      requestAnimationFrame(() => advice.scrollIntoView({ block: "nearest" }));
      return [hintedGuess(board, guess, entry.set), el("p.note", `${summary} ${reason}`)];
    }));
  }
  const buttons = button("ask-hint", "Hint", showHint);
  const entry = composer(board, { label: "Guess", submit, signal, buttons, draft: ["play", `${key} ${guesses.length}`] });
  entry.element.toggleAttribute("data-in-view", guesses.length > 0);
  const isRepeat = guesses.indexOf(guesses.at(-1)) < guesses.length - 1;
  return el(
    ".columns",
    card(
      `${state.game === todaysGame() ? "Code of the day. " : ""}Guess ${guesses.length + 1} of ${game.turns}`,
      rows,
      isRepeat && el("p.note", "You had played that guess before, so it told nothing new."),
      entry.element,
      advice,
    ),
    el(
      ".stack",
      card(
        "How to play",
        el("p", `Find the secret, one of ${board.codes} codes. Tap ${board.pegs} colors or type their symbols, and guess.`),
        el("p", "Each guess gets a reply in small key pegs. ", keyPegHelp(board), " They do not say which pegs they are for."),
        otherGames,
        isOurs && el(".actions", button("give-up", "Give up", giveUp)),
      ),
      record,
    ),
  );
}

/** The key pegs alone give no color away. */
function resultText(board, { rows, solved, turns }, { hints }, link) {
  const helped = hints.length ? `, with ${plural(hints.length, "hint")}` : "";
  const keys = rows.map(([, black, white]) => ("⚫".repeat(black) + "⚪".repeat(white)).padEnd(board.pegs, "·"));
  return [`${titleOf(board)}: ${solved ? rows.length : "X"}/${turns}${helped}`, ...keys, link].join("\n");
}

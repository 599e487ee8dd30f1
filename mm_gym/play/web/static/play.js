// Play: a game against a secret. The browser keeps each game, so no guess can be taken back.
/** @import {Game} from "./game.js" */
/** @import {PlayScreen, Position, Rest, Shown} from "./play_state.js" */
/** @import {Board, View} from "./types.js" */
import { codeIn, gameNumberIn, linkTo, listIn } from "./address.js";
import { outcome } from "./api.js";
import { titleOf } from "./board_choice.js";
import { brokenRule, composer } from "./composer.js";
import { button, card, el, plural } from "./dom.js";
import { playOfFormat1 } from "./format_1.js";
import {
  askForReplies,
  awaitsServer,
  dayOf,
  freshGame,
  giveUp,
  isInProgress,
  rowsOf,
  takeReplies,
  todaysNumber,
} from "./game.js";
import { hintedGuess } from "./hint.js";
import { howToPlay } from "./how_to_play.js";
import { code, replyInWords, row } from "./pegs.js";
import { goToVisit, linkBanner } from "./place.js";
import { askForHint, changeGame, gameAt, isSomeoneElses, settlePlay, start } from "./play_state.js";
import { recordCard } from "./record.js";
import { reviewCard } from "./review.js";
import { copyButton, loopbackNote } from "./sharing.js";

/** @type {View<Position, Rest>} */
export const play = {
  start: playOfFormat1,
  positionOf: (fields, board) => ({
    number: gameNumberIn(fields.game),
    linkedGuesses: listIn(fields.guesses).map((guess) => codeIn(board, guess)),
  }),
  fieldsOf(shown) {
    const guesses = isSomeoneElses(shown) ? shown.position.linkedGuesses : gameAt(shown).guesses;
    return { game: shown.position.number, guesses: guesses.join("_") };
  },
  settle: settlePlay,
  draw: (screen) => (isSomeoneElses(screen) ? drawTheirs(screen) : drawOwn(screen)),
};

/** @param {string} number */
function dailyName(number) {
  if (number === todaysNumber()) return "Code of the day. ";
  return dayOf(number) && `Code of the day ${dayOf(number)}. `;
}

/** @param {Board} board @param {Game} game */
function rowList(board, game) {
  const waiting = game.guesses
    .slice(game.replies.length)
    .map((guess, place) =>
      el(
        "li.row.unanswered",
        el("span.number", game.replies.length + place + 1),
        code(board, guess),
      ),
    );
  const answered = rowsOf(game).map((each, turn) => row(board, turn + 1, each));
  return game.guesses.length > 0 && el("ol.rows", answered, waiting);
}

/** @param {Board} board @param {Game} game */
function secretLine(board, { secret, solved }) {
  return (
    secret && !solved && el(".actions", { id: "secret" }, "The secret was", code(board, secret))
  );
}

/** @param {Board} board @param {Game} game */
function titleOfGame(board, game) {
  if (!game.ended)
    return `Guess ${Math.min(game.guesses.length + 1, board.turns)} of ${board.turns}`;
  if (game.solved) return `Solved in ${plural(game.guesses.length, "guess")}`;
  return game.gaveUp ? "You gave up" : "Out of guesses";
}

/**
 * Draw how someone else played. It is never stored.
 * @param {PlayScreen} screen
 */
function drawTheirs(screen) {
  const { board, position } = screen;
  const linked = { ...freshGame(), guesses: position.linkedGuesses };
  const scored = askForReplies(board, position.number, linked);
  const theirs = scored.answer && takeReplies(linked, scored.answer);
  const own = gameAt(screen);
  const isUntouched = !own.guesses.length && !own.ended;
  const yourself = isUntouched ? "Play this secret yourself" : "Your game against this secret";
  const takeOver = () => {
    changeGame(screen, (game) => Object.assign(game, { guesses: position.linkedGuesses }));
    start(screen, position.number);
  };
  const openOwn = () => goToVisit({ key: `${screen.key}-own`, fields: { game: position.number } });
  const banner = linkBanner(
    "This is someone else’s game, from a link. It is not in your record, and your games are unchanged.",
    "game",
    button("play-yourself", yourself, openOwn),
    isUntouched &&
      Boolean(theirs && !theirs.ended) &&
      button("take-over", "It is mine: play on", takeOver),
  );
  if (!theirs) return [banner, card("", outcome(scored, "Loading…"))];
  const title = `Their game. ${dailyName(position.number)}${titleOfGame(board, theirs)}`;
  return [
    banner,
    el(
      ".columns",
      card(title, rowList(board, theirs), secretLine(board, theirs)),
      Boolean(theirs.ended) && reviewCard(board, rowsOf(theirs)),
    ),
  ];
}

/** @param {PlayScreen} screen */
function drawOwn(screen) {
  const { board } = screen;
  const game = gameAt(screen);
  const whose = game.ended
    ? "This is one of your finished games."
    : "This is your game against the secret of a link. Your other game waits for you.";
  const help = card(
    "How to play",
    howToPlay(board),
    otherGames(screen, game),
    el(
      ".actions",
      button("give-up", "Give up", () => askToGiveUp(screen)),
    ),
  );
  const review =
    game.ended !== null &&
    !awaitsServer(game) &&
    reviewCard(board, rowsOf(game), game.hints.length);
  const last = game.replies.at(-1);
  return [
    screen.isLinked && linkBanner(whose, "game"),
    el(
      ".columns",
      game.ended ? endCard(screen, game) : turnCard(screen, game),
      el(".stack", game.ended ? review : help, recordCard(screen)),
    ),
    el(
      "p.for-readers",
      { role: "status" },
      last && `Reply ${game.replies.length}: ${replyInWords(board, ...last)}.`,
    ),
  ];
}

/** @param {PlayScreen} screen */
function askToGiveUp(screen) {
  if (confirm("Give up, and see the secret?")) changeGame(screen, giveUp);
}

/** @param {PlayScreen} screen @param {Game} game */
function otherGames(screen, game) {
  const { board, position } = screen;
  function newGame() {
    if (isInProgress(game)) {
      if (!confirm("Give up this game and start another? It will count as unsolved.")) return;
      changeGame(screen, giveUp);
    }
    start(screen, gameNumberIn());
  }
  const challenge = linkTo("play", { ...board.fields, game: position.number });
  const daily = button("daily", "Code of the day", () => start(screen, todaysNumber()));
  return [
    el(
      ".actions",
      button("new-game", "New game", newGame, { class: Boolean(game.ended) && "primary" }),
      position.number !== todaysNumber() && daily,
      copyButton("challenge", "Copy a challenge", challenge),
      Boolean(game.ended) &&
        copyButton("share", "Copy the result", resultText(screen, game, challenge)),
    ),
    loopbackNote("A challenge is a link to this secret. A link"),
  ];
}

/** @param {PlayScreen} screen @param {Game} game */
function waitingForReplies({ board, position }, game) {
  return (
    awaitsServer(game) &&
    outcome(askForReplies(board, position.number, game), "Waiting for the server…")
  );
}

/** @param {PlayScreen} screen @param {Game} game */
function endCard(screen, game) {
  const { board, position } = screen;
  // The focus goes to the title, so that one Enter too many does nothing.
  const attributes = {
    tabindex: -1,
    "data-first-focus": true,
    "data-in-view": `${position.number} ended`,
  };
  return card(
    "",
    { id: "ended" },
    el("h2", attributes, dailyName(position.number) + titleOfGame(board, game)),
    rowList(board, game),
    waitingForReplies(screen, game),
    secretLine(board, game),
    otherGames(screen, game),
  );
}

/** @param {PlayScreen} screen @param {Game} game */
function turnCard(screen, game) {
  const { board, position } = screen;
  const turn = game.guesses.length;
  const setText = (/** @type {string} */ draft) =>
    changeGame(screen, (newest) => Object.assign(newest, { draft }));
  const submit = () =>
    changeGame(screen, (newest) => {
      if (newest.ended || newest.draft.length < board.pegs) return; // another tab was quicker
      Object.assign(newest, {
        guesses: [...newest.guesses, newest.draft],
        draft: "",
        wantsHint: false,
      });
    });
  const wantHint = () => changeGame(screen, (newest) => Object.assign(newest, { wantsHint: true }));
  const entry = composer(board, {
    text: game.draft,
    setText,
    label: "Guess",
    submit,
    objection: turn < board.turns ? brokenRule(board, game.draft) : "You have no guess left.",
    buttons: button("ask-hint", "Hint", wantHint),
  });
  const hasHint = (game.wantsHint || game.hints.includes(turn)) && !awaitsServer(game);
  const advice =
    hasHint &&
    outcome(askForHint(board, game), "Finding the best guess…", (hint) => [
      hintedGuess(board, hint.guess, () => setText(hint.guess)),
      el("p.note", `${hint.summary} ${hint.reason}`),
    ]);
  const isRepeat = game.guesses.indexOf(game.guesses[turn - 1]) < turn - 1;
  const inView = {
    "data-in-view": `${position.number} ${turn} ${game.replies.length} ${game.hints} ${hasHint}`,
  };
  return card(
    "",
    { id: "turn" },
    el(
      "h2",
      turn === 0 && !hasHint ? inView : {},
      dailyName(position.number) + titleOfGame(board, game),
    ),
    rowList(board, game),
    isRepeat && el("p.note", "You had played that guess before, so it told nothing new."),
    el(
      ".entry",
      inView,
      entry,
      el(".advice", { "aria-live": "polite" }, waitingForReplies(screen, game), advice),
    ),
  );
}

/**
 * The key pegs alone give no color away.
 * @param {Shown} shown
 * @param {Game} game
 * @param {string} link
 */
function resultText({ board, position }, { replies, solved, hints }, link) {
  const day = dayOf(position.number) && `, code of the day ${dayOf(position.number)}`;
  const helped = hints.length ? `, with ${plural(hints.length, "hint")}` : "";
  const keys = replies.map(([black, white]) =>
    ("⚫".repeat(black) + "⚪".repeat(white)).padEnd(board.pegs, "·"),
  );
  return [
    `${titleOf(board)}${day}: ${solved ? replies.length : "X"}/${board.turns}${helped}`,
    ...keys,
    link,
  ].join("\n");
}

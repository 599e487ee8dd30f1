// Play: a game against a secret, and its review.
import { asField, go, listIn, newGameNumber } from "./address.js";
import { announce, ask, pending } from "./api.js";
import { composer } from "./composer.js";
import { button, card, el, plural } from "./dom.js";
import { hint } from "./hint.js";
import { code, keyPegHelp, replyInWords, row } from "./pegs.js";

export async function playView(board, state, signal) {
  if (!state.game) return go({ game: newGameNumber(), guesses: "" }, true);
  const guesses = listIn(state.guesses);
  const play = (all) => ask("play", { board: board.name, game: state.game, guesses: all }, signal);
  const game = await play(guesses);
  const fields = { board: board.name, rows: game.rows };
  const rows = game.rows.length > 0 && el("ol.rows", game.rows.map((each, turn) => row(board, turn + 1, each)));
  const last = game.rows.at(-1);
  if (last) announce(`Guess ${game.rows.length}: ${replyInWords(board, last[1], last[2])}.`);
  const again = (attributes) =>
    button("new-game", "New game", () => go({ game: newGameNumber(), guesses: "" }), attributes);

  if (game.secret) {
    const title = game.solved ? `Solved in ${plural(game.rows.length, "guess")}` : "Out of guesses";
    const secret = !game.solved && el(".actions", "The secret was", code(board, game.secret));
    const graded = pending("Reviewing the game…", ask("review", fields, signal), (found) => review(board, game, found));
    const next = el(".actions", again({ class: "primary", "data-first-focus": true }));
    return el(".columns", card(title, rows, secret, next), card("Review", graded));
  }

  async function submit(guess) {
    await play([...guesses, guess]); // a guess that the board forbids is refused here
    go({ guesses: asField([...guesses, guess]) });
  }
  const entry = composer(board, { label: "Guess", submit, signal });
  const advice = el("");
  const showHint = () => advice.replaceChildren(hint(board, fields, signal, entry.set, true));
  const isRepeat = guesses.indexOf(guesses.at(-1)) < guesses.length - 1;
  return el(
    ".columns",
    card(
      `Guess ${game.rows.length + 1} of ${game.turns}`,
      rows,
      isRepeat && el("p.note", "You had played that guess before, so it told nothing new."),
      entry.element,
    ),
    card(
      "How to play",
      el("p", `Find the secret, one of ${board.codes} codes. Tap ${board.pegs} colors or type their symbols, and guess.`),
      el("p", keyPegHelp(board), " They do not say which pegs they are for."),
      el(".actions", button("ask-hint", "Hint", showHint), again()),
      advice,
    ),
  );
}

function review(board, game, { moves, verdict, exact }) {
  const signed = (value) => `${value <= -0.005 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;
  const items = moves.map((move, turn) => {
    const about = move.exact ? "" : "~";
    return el(
      "li.move",
      el("span.number", turn + 1),
      code(board, game.rows[turn][0], "small"),
      el(`span.word.${move.word}`, move.word),
      el(
        "span.figures",
        `${plural(move.candidates, "code")} · lost `,
        el("span.lost", about + move.regret.toFixed(2)),
        " · luck ",
        el("span.luck", about + signed(move.luck)),
      ),
      move.regret > 0 && el("span.figures", "Best was ", code(board, move.best, "small")),
    );
  });
  return [
    el("p.verdict", verdict),
    el("ol.moves", items),
    el(
      "p.note",
      "Lost measures skill: the guesses that a move adds on average, against the best one, so 0 is perfect. ",
      "Luck is the guesses that its reply saved, against an average reply.",
      !exact && " ~ marks an estimate, where the best play is beyond proof.",
    ),
  ];
}

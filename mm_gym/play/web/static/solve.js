// Solve: a copy of a real board, what remains, and the best guess.
import { asField, go, listIn } from "./address.js";
import { ask, pending } from "./api.js";
import { composer, keepDraft } from "./composer.js";
import { button, card, el } from "./dom.js";
import { hintedGuess } from "./hint.js";
import { pasteCard } from "./paste.js";
import { code, keyPegHelp, replyInWords, row } from "./pegs.js";
import { replyChoice } from "./reply_choice.js";
import { recall, remember } from "./store.js";

const asRows = (field) =>
  listIn(field).map((each) => each.split(".")).map(([guess, ...counts]) => [guess, ...counts.map(Number)]);
const rowsField = (rows) => asField(rows.map((each) => each.join(".")));

export async function solveView(board, state, signal) {
  const checked = async (rows) => (await ask("rows", { ...board.fields, rows }, signal)).rows;
  const rows = await checked(asRows(state.rows)); // an address may have been mistyped
  const fields = { ...board.fields, rows };
  const change = (changes) => go(changes, false, state);
  const setRows = (next) => change({ rows: rowsField(next), edit: "" });
  const edited = rows[state.edit - 1] ? state.edit - 1 : rows.length;
  const [guess, ...reply] = rows[edited] ?? ["", 0, 0];
  const draftOf = (place) => ["solve", `${board.name} ${state.rows} ${place}`];

  const counts = replyChoice(board, reply);
  const entry = composer(board, {
    label: rows[edited] ? "Change row" : "Add row",
    start: guess,
    draft: draftOf(edited),
    extra: counts.elements,
    onDigit: counts.onDigit,
    submit: async (text) => setRows(await checked(rows.toSpliced(edited, 1, [text, ...counts.reply()]))),
    signal,
  });

  /** A hint is for the next row, also while another is being changed. */
  function useHint(text) {
    if (!rows[edited]) return entry.set(text);
    keepDraft(...draftOf(rows.length), text);
    change({ edit: "" });
  }

  const items = rows.map((each, place) => {
    const attributes = { class: "quiet", "aria-label": `Change row ${place + 1}` };
    const item = row(board, place + 1, each, button(`edit-${place + 1}`, "Change", () => change({ edit: place + 1 }), attributes));
    item.classList.toggle("edited", place === edited);
    return item;
  });
  const editing = rows[edited] && el(
    ".actions",
    button("remove", "Remove row", () => setRows(rows.toSpliced(edited, 1))),
    button("cancel", "Cancel", () => change({ edit: "" })),
  );

  function mendButton({ number, reply }) {
    const mend = () => setRows(rows.with(number - 1, [rows[number - 1][0], ...reply]));
    return button(`mend-${number}-${reply.join("-")}`, `Row ${number}: ${replyInWords(board, ...reply)}`, mend);
  }

  /** The server lists the likeliest mend first. */
  function mendChoices(mends) {
    const smallest = mends.filter((mend) => mend.slip === mends[0].slip);
    const larger = mends.slice(smallest.length);
    const likeliest = items[mends[0].number - 1];
    likeliest.classList.add("suspect");
    likeliest.append(el("span.for-readers", "This row is the likeliest to be scored wrongly."));
    return [
      el("p", "If one row is scored wrongly, these are the smallest slips that explain it, the likeliest first. Tap the right reply."),
      el(".actions", smallest.map(mendButton)),
      larger.length > 0 && el("details", el("summary", "Larger slips"), el(".actions", larger.map(mendButton))),
    ];
  }

  const position = ask("position", fields, signal);
  const advice = position.then(({ fits, remaining }) => fits && remaining !== 1 && ask("hint", fields, signal));
  const both = Promise.all([position, advice]);

  function answer([{ fits, count, codes, mends }, hint]) {
    const isWon = rows.at(-1)?.[1] === board.pegs;
    if (!fits) return [el("p.refusal", "No code fits every row."), mends.length > 0 && el("p", `Check row ${mends[0].number} first.`)];
    if (!hint) return [el("p.verdict", isWon ? "The game is won" : "The secret is"), code(board, codes[0])];
    return [el("p.verdict", el("span", { id: "remaining" }, count), " Play:"), hintedGuess(board, hint.guess, useHint)];
  }

  function details([{ fits, remaining, summary, codes, mends }, hint]) {
    if (!fits) return mends.length ? mendChoices(mends) : el("p", summary);
    if (!hint) return el("p.note", "No other code fits every row.");
    const list = el(".code-list", codes.map((each) => code(board, each, "small")));
    const listed = remaining > codes.length ? `The first ${codes.length} codes that remain` : "The codes that remain";
    return [
      el("p.note", hint.reason),
      codes.length > 0 && el("details", { open: codes.length <= 12 }, el("summary", listed), list),
    ];
  }

  function usePasted(game, names) {
    remember("reading", { rows: rowsField(game.rows), notes: game.notes });
    change({ rows: rowsField(game.rows), digits: game.digits ? "1" : "", names, edit: "" });
  }
  const reading = recall("reading");
  const notes = reading && reading.rows === state.rows && reading.notes.map((note) => el("p.banner", note));
  const ownNames = state.names && board.colors.map(({ symbol, name }) => `${symbol} is ${name}`).join(", ");
  const clear = button("clear", "Clear the board", () => change({ rows: "", edit: "", names: "" }), { class: "quiet" });
  const why = el("section.card.why", el("h2", "Why"), pending("…", both.catch(() => null), (found) => found && details(found)));
  return [
    el("section.card.answer", pending("Counting…", both, answer)),
    el(
      ".columns",
      card(
        "Your board",
        rows.length ? el("ol.rows", items) : el("p", "Copy each guess and the small key pegs that it got. ", keyPegHelp(board)),
        ownNames && el("p.note", `${ownNames}.`),
        notes,
        el("h3", `Row ${edited + 1}`),
        entry.element,
        editing || (rows.length > 0 && el(".actions", clear)),
      ),
      el(".stack", why, pasteCard(board, signal, usePasted)),
    ),
  ];
}

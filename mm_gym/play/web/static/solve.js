// Solve: a copy of a real board, what remains, and the best guess.
import { asField, go, listIn } from "./address.js";
import { ask, complaint, pending } from "./api.js";
import { composer } from "./composer.js";
import { button, card, el, plural } from "./dom.js";
import { hint } from "./hint.js";
import { code, keyPegHelp, replyInWords, row } from "./pegs.js";

let pasted = { rows: null, notes: [] }; // what the reader assumed for the rows that it gave

const asRows = (field) =>
  listIn(field).map((each) => each.split(".")).map(([guess, ...counts]) => [guess, ...counts.map(Number)]);
const rowsField = (rows) => asField(rows.map((each) => each.join(".")));

export async function solveView(board, state, signal) {
  const written = { board: board.name, digits: state.digits, rows: asRows(state.rows) };
  const { rows } = await ask("rows", written, signal); // an address may have been mistyped
  const fields = { ...written, rows };
  const setRows = (next) => go({ rows: rowsField(next), edit: "" });
  const edited = rows[state.edit - 1] ? state.edit - 1 : rows.length;
  const [guess, black, white] = rows[edited] ?? ["", 0, 0];

  const blacks = countChoice(board, "Black", black);
  const whites = board.whites && countChoice(board, "White", white);
  const count = (choice) => Number(choice ? choice.querySelector(":checked").value : 0);
  const entry = composer(board, {
    label: rows[edited] ? "Change row" : "Add row",
    start: guess,
    extra: [blacks, whites],
    submit: (text) => setRows(rows.toSpliced(edited, 1, [text, count(blacks), count(whites)])),
    signal,
  });

  const items = rows.map((each, place) => {
    const attributes = { class: "quiet", "aria-label": `Change row ${place + 1}` };
    const item = row(board, place + 1, each, button(`edit-${place + 1}`, "Change", () => go({ edit: place + 1 }), attributes));
    item.classList.toggle("edited", place === edited);
    return item;
  });
  const editing = rows[edited] && el(
    ".actions",
    button("remove", "Remove row", () => setRows(rows.toSpliced(edited, 1))),
    button("cancel", "Cancel", () => go({ edit: "" })),
  );

  function mends(suspects) {
    return Object.entries(suspects).map(([number, replies]) => {
      items[number - 1].classList.add("suspect");
      items[number - 1].append(el("span.for-readers", "This row may be scored wrongly."));
      const mend = (reply) => setRows(rows.with(number - 1, [rows[number - 1][0], ...reply]));
      const buttons = replies.map((reply) =>
        button(`mend-${number}-${reply.join("-")}`, replyInWords(board, ...reply), () => mend(reply)));
      const label = `Row ${number} would fit with`;
      return el("", { role: "group", "aria-label": label }, el("h3", label), el(".actions", buttons));
    });
  }

  function outlook({ fits, remaining, summary, codes, suspects }) {
    if (!fits) {
      const choices = mends(suspects);
      const advice = "No code fits. One of the marked rows may be scored wrongly: tap the right reply.";
      return [el("p.refusal", choices.length ? advice : summary), choices];
    }
    const isWon = rows.at(-1)?.[1] === board.pegs;
    if (remaining === 1) return [el("h3", isWon ? "The game is won" : "The secret is"), code(board, codes[0], "large")];
    const list = el(".code-list", codes.map((each) => code(board, each, "small")));
    const listed = remaining > codes.length ? `The first ${codes.length} codes that remain` : "The codes that remain";
    return [
      el("p.verdict", { id: "remaining" }, remaining ? `${plural(remaining, "code")} remain.` : summary),
      el("h3", "Play next"),
      hint(board, fields, signal, entry.set, false),
      codes.length > 0 && el("details", { open: codes.length <= 12 }, el("summary", listed), list),
    ];
  }

  const notes = pasted.rows === state.rows && pasted.notes.map((note) => el("p.banner", note));
  return el(
    ".columns",
    card(
      "Your board",
      rows.length ? el("ol.rows", items) : el("p", "Copy each guess and its key pegs. ", keyPegHelp(board)),
      notes,
      el("h3", `Row ${edited + 1}`),
      entry.element,
      editing || (rows.length > 0 && el(".actions", button("clear", "Clear the board", () => setRows([]), { class: "quiet" }))),
    ),
    el(
      ".stack",
      card(
        "What remains",
        pending("Counting…", ask("position", fields, signal), outlook),
      ),
      pasteCard(board, signal),
    ),
  );
}

function countChoice(board, name, chosen) {
  const choices = Array.from({ length: board.pegs + 1 }, (_, value) =>
    el("label", el("input", { type: "radio", name, value, checked: value === chosen }), el("span", value)));
  const title = el("span.count-name", el(`span.key.${name.toLowerCase()}`), name);
  return el(".counts", { role: "radiogroup", "aria-label": `${name} key pegs` }, title, choices);
}

function pasteCard(board, signal) {
  const text = el("textarea", { id: "written", rows: 4, placeholder: "1122 0B2W\n3344 0B0W", "aria-label": "The game, one guess a line" });
  const colors = el("input", { type: "text", id: "color-names", placeholder: "a,b,c,d,e,f" });
  const message = el("");
  async function read() {
    try {
      const game = await ask("read", { board: board.name, text: text.value, colors: colors.value }, signal);
      pasted = { rows: rowsField(game.rows), notes: game.notes };
      go({ rows: pasted.rows, digits: game.digits ? "1" : "", edit: "" });
    } catch (error) {
      message.replaceChildren(complaint(error));
    }
  }
  const names = el("label.field", "The names of its colors, if they are its own", colors);
  const form = [text, names, el(".actions", button("read", "Read it", read)), message];
  return card("", el("details", el("summary", "Paste a written game"), form));
}

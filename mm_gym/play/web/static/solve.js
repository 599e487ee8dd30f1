// Solve: a copy of a real board. solve_advice.js adds what remains, and the best guess.
/** @import {Paste} from "./paste_state.js" */
/** @import {Position} from "./position.js" */
/** @import {Draft} from "./reply_choice.js" */
/** @import {Board, Row, Screen, View} from "./types.js" */
import { codeIn, DamagedLink, keyOf, rowsField, rowsIn } from "./address.js";
import { ask, outcome } from "./api.js";
import { composer } from "./composer.js";
import { button, card, el, plural } from "./dom.js";
import { solveOfFormat1 } from "./format_1.js";
import { pasteCard, settlePaste } from "./paste.js";
import { keyPegHelp, row } from "./pegs.js";
import { goToVisit, linkBanner } from "./place.js";
import {
  hasUnsavedEdit,
  MAX_ROWS,
  positionWith,
  replaceSheet,
  rewrite,
  rowOf,
  undo,
} from "./position.js";
import { draftOf, impossibleReply, replyChoice } from "./reply_choice.js";
import { adviceOn } from "./solve_advice.js";

/** @typedef {Screen<Position, {paste: Paste}>} SolveScreen */

/** @type {View<Position, {paste: Paste}>} */
export const solve = {
  start: solveOfFormat1,
  positionOf(fields, board) {
    const rows = rowsIn(fields.rows).map((each) => checkedRow(board, each));
    if (rows.length > MAX_ROWS) throw new DamagedLink(`It has more than ${MAX_ROWS} rows.`);
    return positionWith(rows, fields.names);
  },
  fieldsOf: ({ position: { sheet } }) => ({ rows: rowsField(sheet.rows), names: sheet.names }),
  settle: settlePaste,
  draw,
};

/**
 * @param {Board} board
 * @param {Row} linked
 * @returns {Row}
 */
function checkedRow(board, [guess, black, white]) {
  if (Math.max(black, white) > board.pegs)
    throw new DamagedLink(impossibleReply(board, black, white));
  return [codeIn(board, guess), black, white];
}

/** @param {SolveScreen} plain Its board does not have the person's own names for the colors yet. */
function draw(plain) {
  const { names } = plain.position.sheet;
  const named = names ? ask("board", { ...plain.board.fields, names }) : { answer: plain.board };
  const screen = named.answer && { ...plain, board: { ...plain.board, ...named.answer } };
  const advice = screen && adviceOn(screen);
  return [
    plain.isLinked && whose(plain),
    el(
      "section.card.answer",
      { id: "answer-card", "aria-live": "polite" },
      outcome(named, "Loading…", () => advice.answer),
    ),
    el(
      ".columns",
      screen && boardCard(screen, advice.suspect),
      el(".stack", { id: "beside" }, advice?.why, pasteCard(plain), otherPositions(plain)),
    ),
  ];
}

/** @param {SolveScreen} screen */
function whose({ board, key, change }) {
  function adopt() {
    change((linked, { positions }) => {
      const own = positions[keyOf(board.fields)] ?? positionWith([]);
      replaceSheet(own, linked.sheet);
      positions[keyOf(board.fields)] = linked.draft.text ? { ...own, draft: linked.draft } : own;
      delete positions[key];
    });
    goToVisit();
  }
  const words =
    "This position comes from a link. You can work on it, and your own board stays as it is.";
  return linkBanner(words, "board", button("adopt", "Make it my own board", adopt));
}

/**
 * List the positions of links that the person has worked on.
 * @param {SolveScreen} screen
 */
function otherPositions({ board, state, key: shown, change }) {
  const start = `${keyOf(board.fields)}&link=`;
  const items = Object.entries(state.positions)
    .filter(
      ([key, { earlier, draft }]) =>
        key.startsWith(start) && key !== shown && (earlier.length || draft.text),
    )
    .map(([key, { sheet }]) =>
      el(
        "li.actions",
        button(null, `Open the one with ${plural(sheet.rows.length, "row")}`, () =>
          goToVisit({ key, fields: {} }),
        ),
        button(null, "Forget it", () => change((_, { positions }) => delete positions[key]), {
          class: "quiet",
        }),
      ),
    );
  return (
    items.length > 0 &&
    card("Positions from links that you changed", { id: "others" }, el("ul", items))
  );
}

/**
 * @param {SolveScreen} screen
 * @param {number | undefined} suspect The number of a row.
 */
function boardCard(screen, suspect) {
  const { board, position, change } = screen;
  const { rows, names, notes } = position.sheet;
  const isWon = rows.at(-1)?.[1] === board.pegs;
  const clear = () => change((newest) => replaceSheet(newest, { rows: [], names: "", notes: [] }));
  const shortened = board.colors.filter(({ label, name }) => label !== name);
  const labels = shortened.map(({ label, name }) => `${label} is ${name}`).join(", ");
  return card(
    "Your board",
    { id: "rows-card" },
    rows.length > 0
      ? el(
          "ol.rows",
          rows.map((_, place) => rowItem(screen, place, place + 1 === suspect)),
        )
      : el("p", "Copy each guess and the small key pegs that it got. ", keyPegHelp(board)),
    names && labels && el("p.note", `${labels}.`),
    notes.map((note) => el("p.banner", note)),
    (!isWon || position.edit || position.draft.text) && entry(screen),
    !position.edit &&
      el(
        ".actions",
        position.earlier.length > 0 &&
          button("undo", "Undo", () => change(undo), { "data-first-focus": true }),
        (rows.length > 0 || names) && button("clear", "Clear the board", clear, { class: "quiet" }),
      ),
  );
}

/**
 * @param {SolveScreen} screen
 * @param {number} place
 * @param {boolean} isSuspect
 */
function rowItem({ board, position, change }, place, isSuspect) {
  const { sheet, edit } = position;
  const begin = () =>
    change((newest) =>
      Object.assign(newest, { edit: { place, draft: draftOf(...sheet.rows[place]) } }),
    );
  const item = row(
    board,
    place + 1,
    sheet.rows[place],
    isSuspect && el("span.for-readers", "This row is the likeliest to be scored wrongly."),
    button(`edit-${place + 1}`, "Change", begin, {
      class: "quiet",
      "aria-label": `Change row ${place + 1}`,
      // A change that has begun is finished or cancelled first.
      disabled: hasUnsavedEdit(position),
    }),
  );
  item.classList.toggle("edited", place === edit?.place);
  item.classList.toggle("suspect", isSuspect);
  return item;
}

/**
 * Take the row in the making onto the board. This needs no server.
 * @param {Position} position
 */
function commit(position) {
  const { sheet, edit, draft } = position;
  if (edit) {
    rewrite(position, { rows: sheet.rows.with(edit.place, rowOf(edit.draft)) });
    position.edit = null;
  } else if (draft.text) {
    rewrite(position, { rows: [...sheet.rows, rowOf(draft)] });
    position.draft = draftOf();
  }
}

/** @param {SolveScreen} screen */
function entry({ board, position: { sheet, edit, draft: next }, change }) {
  const draft = edit?.draft ?? next;
  const enter = (/** @type {Partial<Draft>} */ changes) =>
    change((newest) => Object.assign(newest.edit?.draft ?? newest.draft, changes));
  const counts = replyChoice(board, draft, enter);
  const isFull = !edit && sheet.rows.length >= MAX_ROWS;
  const remove = (/** @type {number} */ place) =>
    change((newest) =>
      replaceSheet(newest, { ...newest.sheet, rows: newest.sheet.rows.toSpliced(place, 1) }),
    );
  return [
    el("h3", `Row ${(edit?.place ?? sheet.rows.length) + 1}`),
    composer(board, {
      ...counts,
      text: draft.text,
      setText: (text) => enter({ text, typedNext: "black" }),
      label: edit ? "Change row" : "Add row",
      submit: () => change(commit),
      objection: isFull ? `The page takes at most ${MAX_ROWS} rows.` : counts.objection,
      buttons: edit && [
        button("remove", "Remove row", () => remove(edit.place)),
        button("cancel", "Cancel", () => change((newest) => Object.assign(newest, { edit: null }))),
      ],
    }),
  ];
}

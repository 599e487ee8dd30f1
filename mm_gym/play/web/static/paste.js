// The card of the Solve view that reads a written game, and asks about what it cannot read.
/** @import {AboutBoard, AboutLines, AboutSigns, AboutSwap} from "./paste_state.js" */
/** @import {Attempt, Passage, Paste} from "./paste_state.js" */
/** @import {Sheet} from "./position.js" */
/** @import {SolveScreen} from "./solve.js" */
import { boardFields, keyOf } from "./address.js";
import { ask, outcome } from "./api.js";
import { chooseBoard, titleOf } from "./board_choice.js";
import { button, card, el, form, plural, withValue } from "./dom.js";
import { answer, beginReading, enterText, takeQuestion, useSetAside } from "./paste_state.js";
import { replaceSheet } from "./position.js";

const MEANINGS = {
  "": "choose",
  black: "right color, right place",
  white: "right color, wrong place",
  none: "a miss: wrong color",
  other: "something else",
};

/**
 * Return the attempt to read the text, if it is for the position on the screen.
 * @param {SolveScreen} screen
 */
function attemptAt({ state: { paste }, key }) {
  return paste.attempt?.key === key ? paste.attempt : null;
}

/** @param {SolveScreen} screen @param {Attempt} attempt */
function askToRead({ board, state }, { answers }) {
  const { text, names, legend } = state.paste;
  return ask("read", { ...board.fields, text, names, legend, ...answers });
}

/** @param {SolveScreen} screen @param {(paste: Paste) => void} event */
const changePaste = ({ change }, event) => change((_, { paste }) => event(paste));

/** @param {SolveScreen} screen @param {Sheet} sheet */
function putOnBoard({ change }, sheet) {
  change((position, { paste }) => {
    const isKept = position.sheet.rows.every(
      (row, place) => String(row) === String(sheet.rows[place]),
    );
    const undoNote =
      `This game replaced ${plural(position.sheet.rows.length, "row")}. ` +
      "Undo brings back what was here.";
    replaceSheet(position, { ...sheet, notes: isKept ? sheet.notes : [...sheet.notes, undoNote] });
    paste.attempt = null;
  });
  document.getElementById("rows-card")?.scrollIntoView({ block: "nearest" });
}

/** @param {SolveScreen} screen */
export function settlePaste(screen) {
  const attempt = attemptAt(screen);
  const read = attempt?.isWaiting && askToRead(screen, attempt).answer;
  if (read?.game) putOnBoard(screen, read.game);
  else if (read) changePaste(screen, (paste) => paste.attempt && takeQuestion(paste.attempt, read));
}

/** @param {SolveScreen} screen */
export function pasteCard(screen) {
  const { paste } = screen.state;
  const attempt = attemptAt(screen);
  const asksForNames = attempt?.asked?.question === "board" && attempt.asked.asksForNames;
  const text = el("textarea", {
    id: "written",
    rows: 4,
    placeholder: "1122 0B2W\n3344 0B0W",
    "aria-label": "The game, one guess a line",
    value: paste.text,
    oninput: withValue((value) => changePaste(screen, (newest) => enterText(newest, value))),
  });
  const enterLegend = withValue((legend) =>
    changePaste(screen, (newest) => Object.assign(newest, { legend, attempt: null })),
  );
  const legend = el("input", {
    id: "legend",
    type: "text",
    placeholder: "X = black, O = white",
    value: paste.legend,
    oninput: enterLegend,
  });
  return card(
    "",
    { id: "paste" },
    el(
      "details",
      { open: paste.text !== "" },
      el("summary", "Paste a written game"),
      text,
      !asksForNames && namesField(screen, "The names of its colors, if they are its own"),
      el(
        "label.field",
        { id: "legend-field" },
        "Its legend: what its signs mean, if they are its own",
        legend,
      ),
      setAsideNote(screen),
      el(
        ".actions",
        button("read", "Read it", () => read(screen)),
      ),
      attempt?.asked &&
        el(".question", { "data-in-view": attempt.asked.question }, question(screen, attempt)),
      attempt?.isWaiting && outcome(askToRead(screen, attempt), "Reading…"),
    ),
  );
}

/** @param {SolveScreen} screen */
const read = (screen, key = screen.key) => changePaste(screen, (paste) => beginReading(paste, key));

/** @param {SolveScreen} screen @param {string} label */
function namesField(screen, label) {
  const oninput = withValue((names) =>
    changePaste(screen, (paste) => {
      paste.names = names;
      if (paste.attempt?.asked?.question !== "board") paste.attempt = null; // it asks for the names
    }),
  );
  const attributes = { id: "color-names", type: "text", placeholder: "red,teal,gold,…", oninput };
  return el("label.field", label, el("input", attributes, { value: screen.state.paste.names }));
}

/** @param {SolveScreen} screen */
function setAsideNote(screen) {
  const { names, legend } = screen.state.paste.setAside ?? {};
  const given = [names && `the names “${names}”`, legend && `the legend “${legend}”`].filter(
    Boolean,
  );
  if (!given.length) return null;
  const again = button("use-again", "Use for this game too", () =>
    changePaste(screen, useSetAside),
  );
  return el(
    ".set-aside",
    el("p.note", `Not in use: ${given.join(" and ")}, which you gave for an earlier game.`),
    again,
  );
}

/** @param {SolveScreen} screen @param {Attempt} attempt */
function question(screen, { asked, answers }) {
  switch (asked?.question) {
    case "board":
      return aboutBoard(screen, asked);
    case "signs":
      return aboutSigns(screen, asked, answers.meanings ?? []);
    case "lines":
      return aboutLines(screen, asked);
    case "swap":
      return aboutSwap(screen, asked);
    default:
      return null;
  }
}

/** @param {Passage[]} passages */
const textOf = (passages) =>
  passages.flatMap(({ lines }) => lines.map(({ text }) => text)).join("\n");
const goOn = () => el(".actions", el("button.primary", { id: "answer" }, "Go on"));

/**
 * Return the attributes of the field in which a question is answered.
 * @param {SolveScreen} screen
 * @param {string} name
 */
function answerField(screen, name) {
  const oninput = withValue((value) =>
    changePaste(screen, ({ entered }) => Object.assign(entered, { [name]: value })),
  );
  return { value: screen.state.paste.entered[name] ?? "", oninput };
}

/** @param {SolveScreen} screen @param {AboutBoard} asked */
function aboutBoard(screen, { passages, boards, asksForNames, suggestions }) {
  const switches = boards.map((board) =>
    button(`read-on-${board.name}`, `Read it as ${titleOf(board)}`, () => {
      read(screen, keyOf(boardFields(board.name, true)));
      chooseBoard(board.name);
    }),
  );
  const suggested = suggestions.map((names) =>
    button(`names-${names[0]}`, `Its colors are ${names.replaceAll(",", ", ")}`, () =>
      changePaste(screen, (paste) => beginReading(Object.assign(paste, { names }), screen.key)),
    ),
  );
  const label =
    `${suggested.length + switches.length ? "Or write" : "Write"} the names of all ` +
    `${screen.board.colors.length} colors of your game, with commas between them`;
  const { pegs, colors } = screen.board;
  const known =
    screen.state.paste.lastRead?.names || `${colors[0].label} to ${colors.at(-1)?.label}`;
  const retype = () => changePaste(screen, (paste) => answer(paste, { board_is_right: true }));
  return form(
    () => read(screen),
    { id: "about-board" },
    el("pre.unread", textOf(passages)),
    el(
      "p",
      `This does not fit the board, whose guesses have ${plural(pegs, "peg")} in the colors ${known}. `,
      "Is your game on another board, or does it have other colors?",
    ),
    el(".actions", suggested, switches),
    asksForNames && [namesField(screen, label), goOn()],
    el(".actions", button("retype", "No: these lines are mistyped, or are no rows", retype)),
  );
}

/**
 * @param {SolveScreen} screen
 * @param {AboutSigns} asked
 * @param {[string, string][]} earlier
 */
function aboutSigns(screen, { signs, passages }, earlier) {
  const fields = signs.map((sign) => answerField(screen, `sign ${sign}`));
  const menus = signs.map((sign, place) => {
    const options = Object.entries(MEANINGS).map(([value, words]) =>
      el("option", { value }, words),
    );
    return el(
      "label.field",
      `What does “${sign}” mean? `,
      el("select", { required: true }, options, fields[place]),
    );
  });
  /** @type {[string, string][]} */
  const meanings = signs.map((sign, place) => [sign, fields[place].value]);
  const all = [...new Map([...earlier, ...meanings])];
  const send = () => changePaste(screen, (paste) => answer(paste, { meanings: all }));
  return form(send, { id: "about-signs" }, el("pre.unread", textOf(passages)), menus, goOn());
}

/** @param {SolveScreen} screen @param {AboutLines} asked */
function aboutLines(screen, { passages, example }) {
  const fields = passages.map((passage) =>
    answerField(screen, `line ${passage.lines[0].number} ${textOf([passage])}`),
  );
  const label =
    "Type all the rows that this holds, with ; between them. B counts the right places, and W the " +
    "wrong ones. Leave it empty if it holds none.";
  const questions = passages.map((passage, place) =>
    el(
      ".passage",
      el("pre.unread", textOf([passage])),
      el("p.note", { role: "alert" }, passage.why),
      el(
        "label.field",
        label,
        el("input", { type: "text", placeholder: `${example} 1B0W; …` }, fields[place]),
      ),
    ),
  );
  // The rows that were typed for a passage stand in for its first line, and its others fall away.
  /** @type {[number, string][]} */
  const retyped = passages.flatMap(({ lines }, place) =>
    lines.map(
      ({ number }, line) =>
        /** @type {[number, string]} */ ([number, line ? "" : fields[place].value]),
    ),
  );
  const send = () => changePaste(screen, (paste) => answer(paste, { retyped }));
  return form(send, { id: "about-lines" }, questions, goOn());
}

/** @param {SolveScreen} screen @param {AboutSwap} asked */
function aboutSwap(screen, { written, kept, swapped }) {
  const rows = kept.rows.map(
    ([, black, white], place) =>
      `${written[place]}: ${black} in the right place, ${white} in the wrong place`,
  );
  return el(
    "",
    { id: "about-swap" },
    el("p", "Your game may have the two counts the other way round. It was read like this:"),
    el("pre.unread", rows.join("\n")),
    el(
      ".actions",
      button("keep", "That is right", () => putOnBoard(screen, kept)),
      button("swap", "Swap the counts", () => putOnBoard(screen, swapped)),
    ),
  );
}

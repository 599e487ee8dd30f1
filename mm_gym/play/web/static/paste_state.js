// A written game that is pasted into the Solve view, as it is stored, and the events that change it.
/** @import {Sheet} from "./position.js" */

/**
 * @typedef {{lines: {number: number, text: string}[], faulty: number, why: string}} Passage
 *   Lines that cannot be read.
 * @typedef {{question: "board", passages: Passage[], boards: {name: string, description: string}[],
 *   asksForNames: boolean, suggestions: string[]}} AboutBoard
 * @typedef {{question: "signs", passages: Passage[], signs: string[]}} AboutSigns
 * @typedef {{question: "lines", passages: Passage[], example: string}} AboutLines
 * @typedef {{question: "swap", written: string[], kept: Sheet, swapped: Sheet}} AboutSwap
 * @typedef {AboutBoard | AboutSigns | AboutLines | AboutSwap} Question
 */
/**
 * One attempt to read the text, with the answers that have been sent so far.
 * @typedef {object} Attempt
 * @property {string} key Of the position that the game is for.
 * @property {boolean} isWaiting For the server.
 * @property {Question | null} asked The server's last question.
 * @property {{board_is_right?: boolean, meanings?: [string, string][],
 *   retyped?: [number, string][]}} answers
 */
/**
 * @typedef {object} Paste
 * @property {string} text
 * @property {string} names
 * @property {string} legend
 * @property {Record<string, string>} entered What stands in the field of each question. It is sent
 *   only from a question on the screen, so that no old answer is ever used unseen.
 * @property {Attempt | null} attempt
 * @property {{text: string, names: string, legend: string} | null} lastRead
 * @property {{names: string, legend: string} | null} setAside Those of an earlier game.
 */

/** @returns {Paste} */
export function freshPaste() {
  return {
    text: "",
    names: "",
    legend: "",
    entered: {},
    attempt: null,
    lastRead: null,
    setAside: null,
  };
}

/**
 * A text is still the same game after lines are added to it, or after one of several is changed.
 * @param {string} before
 * @param {string} after
 */
function isSameGame(before, after) {
  const linesOf = (/** @type {string} */ text) =>
    text
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
  const now = new Set(linesOf(after));
  const gone = linesOf(before).filter((line) => !now.has(line)).length;
  return gone === 0 || (gone === 1 && linesOf(before).length > 1);
}

/**
 * The names and the legend of one game are set aside when another game takes its place.
 * @param {Paste} paste
 * @param {string} text
 */
export function enterText(paste, text) {
  const { lastRead } = paste;
  Object.assign(paste, { text, attempt: null });
  if (!lastRead || isSameGame(lastRead.text, text)) return;
  const setAside = { names: "", legend: "" };
  for (const field of /** @type {const} */ (["names", "legend"])) {
    if (paste[field] !== lastRead[field]) continue; // it has been typed for the new game
    setAside[field] = paste[field];
    paste[field] = "";
  }
  if (setAside.names || setAside.legend) paste.setAside = setAside;
  paste.lastRead = null;
}

/** @param {Paste} paste */
export function useSetAside(paste) {
  paste.names ||= paste.setAside?.names ?? "";
  paste.legend ||= paste.setAside?.legend ?? "";
  Object.assign(paste, { setAside: null, attempt: null });
}

/**
 * Begin to read the text, with no answers yet.
 * @param {Paste} paste
 * @param {string} key
 */
export function beginReading(paste, key) {
  const { text, names, legend } = paste;
  paste.lastRead = { text, names, legend };
  paste.attempt = { key, isWaiting: true, asked: null, answers: {} };
}

/**
 * Read the text again, with more answers.
 * @param {Paste} paste
 * @param {Attempt["answers"]} answers
 */
export function answer({ attempt }, answers) {
  if (attempt)
    Object.assign(attempt, { isWaiting: true, answers: { ...attempt.answers, ...answers } });
}

/**
 * Take in the server's next question. Lines that were asked about before stay, with their answers.
 * @param {Attempt} attempt
 * @param {Question} question
 */
export function takeQuestion(attempt, question) {
  const before = attempt.asked;
  Object.assign(attempt, { isWaiting: false, asked: question });
  if (before?.question !== "lines" || question.question !== "lines") return;
  const holds = (/** @type {Passage} */ { lines }, /** @type {number} */ number) =>
    lines.some((line) => line.number === number);
  const kept = before.passages.map((old) => ({
    ...old,
    why: question.passages.find(({ faulty }) => holds(old, faulty))?.why ?? "",
  }));
  const added = question.passages.map((passage) => ({
    ...passage,
    lines: passage.lines.filter(({ number }) => !kept.some((old) => holds(old, number))),
  }));
  attempt.asked = {
    ...question,
    passages: [...kept, ...added.filter(({ lines }) => lines.length)],
  };
}

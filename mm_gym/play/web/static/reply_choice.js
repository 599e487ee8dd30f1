// Choosing a reply's black and white counts, among those that can happen.
import { el } from "./dom.js";

/** Return {elements, reply, onDigit}. `reply()` gives [black, white]. */
export function replyChoice(board, [black, white]) {
  const blacks = countChoice(board, "Black", black);
  const whites = board.whites && countChoice(board, "White", white);
  const radios = (choice) => (choice ? [...choice.querySelectorAll("input")] : []);
  const count = (choice) => Math.max(radios(choice).findIndex((radio) => radio.checked), 0);

  function offerWhatCanHappen() {
    narrow(blacks, board.replies.map(([some]) => some));
    if (whites) narrow(whites, board.replies.filter(([some]) => some === count(blacks)).map(([, some]) => some));
  }

  function narrow(choice, possible) {
    radios(choice).forEach((radio, value) => (radio.disabled = !possible.includes(value)));
    if (!possible.includes(count(choice))) radios(choice)[Math.min(...possible)].checked = true;
  }

  /** A digit is for the counts that have the focus. After a whole code, it is black and then white. */
  let typed = 0;
  function onDigit(digit, target, isFull) {
    const focused = target.closest(".counts");
    if (!focused && !isFull) typed = 0;
    const choice = focused ?? (isFull && (whites && typed++ % 2 ? whites : blacks));
    const radio = radios(choice)[digit];
    if (radio && !radio.disabled) radio.checked = true;
    offerWhatCanHappen();
    return Boolean(choice);
  }

  blacks.addEventListener("change", offerWhatCanHappen);
  offerWhatCanHappen();
  return { elements: [blacks, whites], reply: () => [count(blacks), count(whites)], onDigit };
}

function countChoice(board, name, chosen) {
  const choices = Array.from({ length: board.pegs + 1 }, (_, value) =>
    el("label", el("input", { type: "radio", name, value, checked: value === chosen }), el("span", value)));
  const title = el("span.count-name", el(`span.key.${name.toLowerCase()}`), name);
  return el(".counts", { role: "radiogroup", "aria-label": `${name} key pegs` }, title, choices);
}

// Choosing a game by its name, or a board by its size and rules.
import { placeOf } from "./address.js";
import { ask, complaint } from "./api.js";
import { button, el, show } from "./dom.js";

const GAMES = {
  "6x4": "Mastermind",
  "8x5": "Super Mastermind",
  "bulls-and-cows": "Bulls and Cows",
  "10x4nz": "Bulls and Cows, no leading zero",
  "10x3": "Three-digit lock",
};
const RULES = { n: "No repeats", z: "No leading zero", b: "Black pegs only" };

export const titleOf = (board) => GAMES[board.name] ?? board.description;

export function drawBoardChoice(state, board) {
  const place = document.getElementById("board-choice");
  const wasOpen = Boolean(place.querySelector("details[open]"));
  const number = (id, value, min, max) => el("input", { id, type: "number", value, min, max, required: true });
  const colors = number("colors", board.colors.length, 2, 35);
  const pegs = number("pegs", board.pegs, 1, 15);
  const boxes = Object.keys(RULES).map((letter) =>
    el("input", { type: "checkbox", id: `rule-${letter}`, value: letter, checked: board.rules.includes(letter) }));
  const message = el("");

  async function choose(wanted) {
    try {
      const chosen = await ask("board", { board: wanted });
      place.querySelector("details").open = false;
      if (chosen.name === board.name) return;
      const digits = chosen.colors.at(-1).symbol === "A" ? "1" : ""; // ten colors count from 0
      const { view, agents, agent } = state;
      location.hash = placeOf({ view, board: chosen.name, digits, agents, agent });
    } catch (error) {
      error.cure = error.cure === "retry" && "retry";
      message.replaceChildren(complaint(error));
    }
  }

  function onsubmit(event) {
    event.preventDefault();
    const letters = boxes.filter((box) => box.checked).map((box) => box.value).join("");
    choose(`${colors.value}x${pegs.value}${letters}`);
  }
  const named = Object.entries(GAMES).map(([name, title]) => button(`game-${name}`, title, () => choose(name)));
  const form = el(
    "form.actions",
    { onsubmit },
    el("label.actions", "Colors", colors),
    el("label.actions", "Pegs", pegs),
    boxes.map((box) => el("label.actions", box, RULES[box.value])),
    el("button.primary", { id: "set-board" }, "Use this board"),
  );
  const title = `${GAMES[board.name] ?? "Board"}: ${board.description} (change)`;
  const summary = el("summary", { id: "board", "data-first-focus": true }, title);
  const choices = el("section.card", el(".actions", named), form, message);
  show(place, el("details.on-screen", { open: wasOpen }, summary, choices));
}

// Reading a written game. The text and the answers about its signs are kept until they are changed.
import { ask, complaint } from "./api.js";
import { button, card, el } from "./dom.js";
import { recall, remember } from "./store.js";

const MEANINGS = { black: "right color, right place", white: "right color, wrong place", none: "no key peg" };

/** `use(game, names)` is called with what the server has read. */
export function pasteCard(board, signal, use) {
  function keptField(tag, id, attributes) {
    const field = el(tag, { id, ...attributes, oninput: () => remember(id, field.value) });
    field.value = recall(id) ?? "";
    return field;
  }
  const text = keptField("textarea", "written", { rows: 4, placeholder: "1122 0B2W\n3344 0B0W", "aria-label": "The game, one guess a line" });
  const names = keptField("input", "color-names", { type: "text", placeholder: "a,b,c,d,e,f" });
  const legend = keptField("input", "legend", { type: "text", placeholder: "X = black, O = white" });
  const message = el("");

  async function read() {
    try {
      const game = await ask("read", { ...board.fields, text: text.value, colors: names.value, legend: legend.value }, signal);
      if (game.unknown) message.replaceChildren(questions(game.unknown));
      else use(game, names.value);
    } catch (error) {
      message.replaceChildren(complaint(error));
    }
  }

  function questions(signs) {
    const options = () => Object.entries(MEANINGS).map(([value, words]) => el("option", { value }, words));
    const menus = signs.map(() => el("select", { required: true }, el("option", { value: "" }, "choose"), options()));
    function onsubmit(event) {
      event.preventDefault();
      const answers = signs.map((sign, place) => `${sign} = ${menus[place].value}`);
      legend.value = [legend.value, ...answers].filter(Boolean).join(", ");
      remember("legend", legend.value);
      read();
    }
    const asked = signs.map((sign, place) => el("label.field", `What does “${sign}” mean? `, menus[place]));
    return el("form", { onsubmit }, asked, el(".actions", el("button.primary", { id: "answer" }, "Go on")));
  }

  return card("", el(
    "details",
    { open: Boolean(text.value) },
    el("summary", "Paste a written game"),
    text,
    el("label.field", "The names of its colors, if they are its own", names),
    el("label.field", "Its legend: what its signs mean, if they are its own", legend),
    el(".actions", button("read", "Read it", read)),
    message,
  ));
}

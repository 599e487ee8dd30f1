// Watch: up to four agents against one secret, a move at a time, with their own reasons.
/** @import {Watched} from "./agent_card.js" */
/** @import {Screen, View} from "./types.js" */
import { gameNumberIn, linkTo } from "./address.js";
import { agentCard } from "./agent_card.js";
import { ask, outcome } from "./api.js";
import { brokenRule, composer } from "./composer.js";
import { button, card, el, withValue } from "./dom.js";
import { watchOfFormat1 } from "./format_1.js";
import { code } from "./pegs.js";
import { linkBanner } from "./place.js";
import { copyButton, loopbackNote } from "./sharing.js";

/**
 * @typedef {object} Position
 * @property {string} number Decides the agents' random numbers, and the secret if none is chosen.
 * @property {string} secret
 * @property {string} draft A secret in the making.
 * @property {number} step
 * @property {string[]} agents Those of a link.
 */
/**
 * @typedef {{agents: string[]}} Rest The person's choice in each menu, which holds on every board.
 */
/** @typedef {Screen<Position, Rest>} WatchScreen */
/** @typedef {{name: string, idea: string, deterministic: boolean}} Agent */

const PAPER_AGENTS = "random knuth sa merc";
const MENUS = [0, 1, 2, 3];

/** @type {View<Position, Rest>} */
export const watch = {
  start: () => watchOfFormat1(watchPositionOf),
  positionOf: watchPositionOf,
  fieldsOf,
  draw,
};

/** @param {Record<string, string>} fields @returns {Position} */
function watchPositionOf({ game, secret = "", step, agents }) {
  return {
    number: gameNumberIn(game),
    secret,
    draft: "",
    step: Math.max(Math.floor(Number(step)) || 1, 1),
    agents: (agents || PAPER_AGENTS).split(" ").filter(Boolean),
  };
}

/** @param {Pick<WatchScreen, "position" | "state" | "isLinked">} shown */
const chosenIn = ({ position, state, isLinked }) => (isLinked ? position : state).agents;

/** @param {Pick<WatchScreen, "position" | "state" | "isLinked">} shown */
function fieldsOf(shown) {
  const { number, secret, step } = shown.position;
  return {
    game: number,
    secret,
    agents: chosenIn(shown).filter(Boolean).join(" "),
    step: String(step),
  };
}

/** @param {WatchScreen} screen @param {Partial<Position>} changes */
const set = ({ change }, changes) => change((position) => Object.assign(position, changes));

/** @param {WatchScreen} screen */
function draw(screen) {
  const { board, position } = screen;
  /** @type {Agent[]} */
  const known = ask("agents", {}).answer?.agents ?? [];
  const agents = chosenIn(screen).filter(Boolean);
  const watched = ask("watch", {
    ...board.fields,
    game: position.number,
    secret: position.secret,
    agents,
  });
  return [
    screen.isLinked && linkBanner("These agents and this secret come from a link.", "choice"),
    card("", setUp(screen, known)),
    agents.length > 0
      ? outcome(watched, "The agents are playing…", (answer) => games(screen, answer, known))
      : el("p", "Choose at least one agent."),
  ];
}

/** @param {WatchScreen} screen @param {Agent[]} known */
function setUp(screen, known) {
  const { board, position } = screen;
  const chosen = MENUS.map((place) => chosenIn(screen)[place] ?? "");
  const names = [...new Set(["", ...known.map((agent) => agent.name), ...chosen])];
  const menus = MENUS.map((place) => {
    const options = names.map((name) =>
      el("option", { value: name, selected: name === chosen[place] }, name || "nobody"),
    );
    const onchange = withValue((name) =>
      screen.change((newest, state) => {
        state.agents = chosen.with(place, name);
        Object.assign(newest, { agents: state.agents, step: 1 });
      }),
    );
    return el(
      "select",
      { id: `agent-${place}`, "aria-label": `Agent ${place + 1}`, onchange },
      options,
    );
  });
  const entry = composer(board, {
    text: position.draft,
    setText: (draft) => set(screen, { draft }),
    label: "Use this secret",
    submit: () => set(screen, { secret: position.draft, draft: "", step: 1 }),
    objection: brokenRule(board, position.draft),
  });
  const another = () => set(screen, { number: gameNumberIn(), secret: "", step: 1 });
  const link = linkTo("watch", { ...board.fields, ...fieldsOf(screen) });
  return [
    el(".actions", menus, button("random-secret", "Random secret", another)),
    el(
      "details",
      { open: position.draft !== "" },
      el("summary", "Choose the secret yourself"),
      entry,
    ),
    el(
      "details",
      el("summary", "Share these games"),
      copyButton("link", "Copy the link", link),
      loopbackNote("A link"),
    ),
  ];
}

/**
 * @param {WatchScreen} screen
 * @param {{secret: string, games: Watched[]}} answer
 * @param {Agent[]} known
 */
function games(screen, { secret, games }, known) {
  const { board } = screen;
  const longest = Math.max(1, ...games.map((game) => game.moves.length));
  const step = Math.min(screen.position.step, longest);
  const isLast = step === longest;
  const back = () => set(screen, { step: step - 1 });
  const next = () => set(screen, { step: step + 1 });
  const stepper = el(
    ".stepper",
    el(
      "span.actions",
      el("span.caption", "Secret"),
      el("span", { id: "secret" }, code(board, secret, "small")),
    ),
    el(
      "span.actions",
      button("previous", "Back", back, { disabled: step === 1 }),
      el("strong", { role: "status" }, `Move ${step}`),
      button("next", "Next", next, { class: "primary", disabled: isLast }),
    ),
  );
  stepper.querySelector(isLast ? "#previous" : "#next")?.toggleAttribute("data-first-focus");
  const ideaOf = (/** @type {string} */ spec) =>
    known.find((agent) => agent.name === spec.split(",")[0])?.idea ?? "";
  return [
    stepper,
    el(
      ".agents",
      games.map((game) => agentCard(board, game, step, ideaOf(game.agent))),
    ),
  ];
}

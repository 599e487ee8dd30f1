// Strategy: a deterministic agent's whole tree.
/** @import {Screen, View} from "./types.js" */
import { listIn } from "./address.js";
import { ask, outcome } from "./api.js";
import { card, el, withValue } from "./dom.js";
import { strategyOfFormat1 } from "./format_1.js";
import { linkBanner } from "./place.js";
import { treeView } from "./tree_view.js";

/** @typedef {{agent: string, replies: string[]}} Position A walk through one agent's tree. */
/** @typedef {{agent: string}} Rest The person's choice, which holds on every board. */

/** @type {View<Position, Rest>} */
export const strategy = {
  start: () => strategyOfFormat1(strategyPositionOf),
  positionOf: strategyPositionOf,
  fieldsOf(shown) {
    const { agent, replies } = walkOf(shown);
    return { agent, replies: replies.join("_").replaceAll(",", ".") };
  },
  draw,
};

/** @param {Record<string, string>} fields @returns {Position} */
function strategyPositionOf({ agent, replies }) {
  return {
    agent: agent || "optimal",
    replies: listIn(replies).map((reply) => reply.replace(".", ",")),
  };
}

/**
 * @param {Pick<Screen<Position, Rest>, "position" | "state" | "isLinked">} shown
 * @returns {Position}
 */
function walkOf({ position, state, isLinked }) {
  return isLinked || position.agent === state.agent
    ? position
    : { agent: state.agent, replies: [] };
}

/** @param {Screen<Position, Rest>} screen */
function draw(screen) {
  const { board, change } = screen;
  const { agent: chosen, replies } = walkOf(screen);
  /** @type {import("./watch.js").Agent[]} */
  const agents = ask("agents", {}).answer?.agents ?? [];
  const names = agents.filter((agent) => agent.deterministic).map((agent) => agent.name);
  const options = [...new Set([...names, chosen])].map((name) =>
    el("option", { selected: name === chosen }, name),
  );
  const onchange = withValue((agent) =>
    change((position, state) => {
      Object.assign(position, { agent, replies: [] });
      state.agent = agent;
    }),
  );
  const idea = agents.find((agent) => agent.name === chosen.split(",")[0])?.idea;
  const menu = el(
    "label.actions",
    "Agent",
    el("select", { id: "agent", onchange }, options),
    el("span.note", idea),
  );
  const walk = (/** @type {string[]} */ path) =>
    change((position) => Object.assign(position, { agent: chosen, replies: path }));
  return [
    screen.isLinked && linkBanner("This agent and these replies come from a link.", "walk"),
    el(".on-screen", card("", menu)),
    outcome(
      ask("strategy", { ...board.fields, agent: chosen }),
      "Working out the whole strategy…",
      ({ tree }) => treeView(board, tree, replies, walk),
    ),
  ];
}

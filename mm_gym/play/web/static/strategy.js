// Strategy: a deterministic agent's whole tree.
import { asField, go, listIn } from "./address.js";
import { ask, soonOrPending } from "./api.js";
import { card, el } from "./dom.js";
import { treeView } from "./tree_view.js";

export async function strategyView(board, state, signal) {
  const chosen = state.agent ?? "optimal";
  const { agents } = await ask("agents", {}, signal);
  const names = agents.filter((agent) => agent.deterministic).map((agent) => agent.name);
  const options = [...new Set([...names, chosen])].map((name) => el("option", { selected: name === chosen }, name));
  const onchange = (event) => go({ agent: event.target.value, replies: "" });
  const idea = agents.find((agent) => agent.name === chosen.split(",")[0])?.idea;
  const menu = el("label.actions", "Agent", el("select", { id: "agent", onchange }, options), el("span.note", idea));

  const replies = listIn(state.replies).map((reply) => reply.replace(".", ","));
  const walk = (path) => go({ replies: asField(path).replaceAll(",", ".") });
  const asked = ask("strategy", { ...board.fields, agent: chosen }, signal);
  const draw = ({ tree }) => treeView(board, tree, replies, walk);
  return [el(".on-screen", card("", menu)), await soonOrPending("Working out the whole strategy…", asked, draw)];
}

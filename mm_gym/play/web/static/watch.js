// Watch: up to four agents against one secret, a move at a time, with their own reasons.
import { go, linkTo, newGameNumber } from "./address.js";
import { ask, copyButton, soonOrPending } from "./api.js";
import { composer } from "./composer.js";
import { button, card, el, plural } from "./dom.js";
import { code, keyPegs, replyInWords, row } from "./pegs.js";

const PAPER_AGENTS = "random knuth sa merc";
const PLACES = [0, 1, 2, 3];

export async function watchView(board, state, signal) {
  if (!state.game) return go({ game: newGameNumber() }, true);
  const chosen = (state.agents ?? PAPER_AGENTS).split(" ").filter(Boolean);
  const { agents } = await ask("agents", {}, signal);
  const fields = { ...board.fields, game: state.game, secret: state.secret, agents: chosen };
  const draw = (found) => games(board, found, Number(state.step) || 1, agents);
  const watched = await soonOrPending("The agents are playing…", ask("watch", fields, signal), draw);
  return [card("", setUp(board, state, chosen, agents, signal)), watched];
}

function setUp(board, state, chosen, agents, signal) {
  const names = [...new Set([...agents.map((agent) => agent.name), ...chosen])];
  const menus = PLACES.map((place) => {
    const options = ["", ...names].map((name) =>
      el("option", { value: name, selected: name === (chosen[place] ?? "") }, name || "nobody"));
    return el("select", { id: `agent-${place}`, "aria-label": `Agent ${place + 1}` }, options);
  });
  const agentsField = () => menus.map((menu) => menu.value).filter(Boolean).join(" ") || PAPER_AGENTS;
  for (const menu of menus) menu.addEventListener("change", () => go({ agents: agentsField(), step: "" }));
  const submit = (secret) => go({ secret, step: "" });
  const entry = composer(board, { label: "Use this secret", submit, signal, draft: ["watch", board.name] });
  const another = button("random-secret", "Random secret", () => go({ game: newGameNumber(), secret: "", step: "" }));
  return [
    el(".actions", menus, another, copyButton("link", "Copy the link", linkTo(state))),
    el("details", el("summary", "Choose the secret yourself"), entry.element),
  ];
}

function games(board, { secret, games }, wanted, agents) {
  const longest = Math.max(1, ...games.map((game) => game.moves.length));
  const step = Math.min(Math.max(Math.floor(wanted), 1), longest);
  const stepper = el(
    ".stepper",
    el("span.actions", el("span.caption", "Secret"), el("span", { id: "secret" }, code(board, secret, "small"))),
    el(
      "span.actions",
      button("previous", "Back", () => go({ step: step - 1 }, true), { disabled: step === 1 }),
      el("strong", { role: "status" }, `Move ${step}`),
      button("next", "Next", () => go({ step: step + 1 }, true), { class: "primary", disabled: step === longest }),
    ),
  );
  stepper.querySelector(step === longest ? "#previous" : "#next").toggleAttribute("data-first-focus");
  const idea = (spec) => agents.find((agent) => agent.name === spec.split(",")[0]).idea;
  return [
    stepper,
    el(".agents", games.map((game) => agentCard(board, game, step, idea(game.agent)))),
  ];
}

function agentCard(board, game, step, idea) {
  const shown = game.moves.slice(0, step);
  const move = shown.at(-1);
  const rows = el("ol.rows.compact", shown.map((each, turn) => row(board, turn + 1, each.row)));
  const ending = game.solved ? "Solved in" : "Not solved in";
  const element = card(
    game.agent,
    el("p.note.idea", idea[0].toUpperCase() + idea.slice(1)),
    game.refusal ? el("p.refusal", game.refusal) : rows,
    move && step >= game.moves.length && el("p.verdict", `${ending} ${plural(shown.length, "guess")}.`),
    move && step <= game.moves.length && [why(board, move), split(board, move)],
  );
  element.dataset.agent = game.agent;
  return element;
}

function why(board, { row: [guess], reason, regret, exact }) {
  const lines = (reason?.rivals ?? []).map(([rival, ...findings]) =>
    el(
      rival === guess ? "tr.played" : "tr",
      el("td", code(board, rival, "tiny"), rival === guess && el("span.for-readers", "played")),
      findings.map((finding) => el("td", finding)),
    ));
  const heads = ["code", ...(reason?.columns ?? [])].map((name) => el("th", { scope: "col" }, name));
  const lost = el("strong.regret", (exact ? "" : "~") + Math.max(regret, 0).toFixed(3));
  return [
    el("h3", `Why ${guess}?`),
    el("p.reason", reason?.sentence ?? "This agent gives no reasons."),
    lines.length > 0 && el("table", el("thead", el("tr", heads)), el("tbody", lines)),
    el("p.note", "Regret ", lost, `: the guesses that this adds on average, against ${exact ? "the best" : "a good"} one.`),
  ];
}

function split(board, { row: [, gotBlack, gotWhite], parts, candidates }) {
  if (parts.length === 0 || candidates === 1) return [];
  const largest = Math.max(...parts.map((part) => part[2]));
  const bars = parts.map(([black, white, size]) => {
    const came = black === gotBlack && white === gotWhite;
    return el(
      came ? "li.came" : "li",
      keyPegs(board, black, white),
      el("span.track", el("span.bar", { style: { width: `${(100 * size) / largest}%` } })),
      el("span.size", size.toLocaleString("en")),
      came && el("span.for-readers", `The reply was ${replyInWords(board, black, white)}.`),
    );
  });
  return [
    el("h3", `How it splits the ${plural(candidates, "possible code")}`),
    el("ul.parts", bars),
    el("p.note", "The marked bar is the reply that it got."),
  ];
}

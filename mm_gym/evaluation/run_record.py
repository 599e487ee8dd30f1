"""What has to stay the same for a saved evaluation to go on: the content of its run.json."""

from typing import Any

from mm_gym.evaluation.options import Options
from mm_gym.evaluation.sources.agent_source import AgentSource
from mm_gym.results.match import Match


def run_record(
    agents: list[AgentSource], games: list[Match], options: Options, shuffles: bool
) -> dict[str, Any]:
    """Return a run's settings. None stands for a default, so that older records still match.

    Args:
        agents: Where the agents come from.
        games: What is played on each board.
        options: The keywords of `compare`.
        shuffles: Whether a user's agent meets the secrets in a shuffled order.
    """
    digests = {agent.name: agent.digests() for agent in agents}
    option_files: dict[str, str] = {}
    for agent in agents:
        option_files |= agent.digests_of_option_files()
    return {
        "command": "evaluate",
        "agents": [agent.name for agent in agents],
        "specs": {agent.name: agent.spec for agent in agents if agent.spec != agent.name} or None,
        "methods": {agent.name: agent.method for agent in agents if agent.method} or None,
        "suite": options.suite,
        "boards": [str(match.board) for match in games],
        "secrets": {str(it.board): it.secrets.identity for it in games if it.secrets} or None,
        "all_secrets": all(match.games is None for match in games),
        "order": "shuffled" if shuffles else None,
        "seed": options.seed,
        "games": options.random_games,
        "max_guesses": games[0].max_guesses,
        "dealt": options.dealt or None,
        "files": {name: found for name, found in digests.items() if found},
        "data": option_files,
    }

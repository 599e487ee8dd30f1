"""The built-in agents, by the names that `make` and the commands take."""

import pkgutil
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mm_gym.agents.agent import Agent


class Entry(NamedTuple):
    """An agent is imported only when it is built, since most of them load Numba."""

    source: str  # "module:Class" in this folder, or the name of a one-step heuristic
    idea: str

    @property
    def build(self) -> Callable[..., Agent]:
        """Its keywords are the agent's options."""
        if ":" in self.source:
            return pkgutil.resolve_name(f"mm_gym.agents.{self.source}")
        heuristic = pkgutil.resolve_name(f"mm_gym.search.heuristics:{self.source}")
        return partial(pkgutil.resolve_name("mm_gym.agents.one_step:PartitionStrategy"), heuristic)


CATALOG = {
    "random": Entry("paper_random:Random", "any code not yet played (the paper's Random)"),
    "knuth": Entry(
        "paper_knuth:Knuth", "the possible code with the best worst case (the paper's Knuth)"
    ),
    "sa": Entry(
        "paper_sa:SimulatedAnnealing",
        "a possible code, or one near the last guess (the paper's SA)",
    ),
    "merc": Entry(
        "paper_merc:Merc",
        "the possible code with the rarest reply from a supposed secret (the paper's MERC)",
    ),
    "consistent": Entry("consistent:Consistent", "a random code that is still possible"),
    "shapiro": Entry("shapiro:Shapiro", "the first code that is still possible"),
    "knuth-1977": Entry("largest_part", "the code that leaves the fewest at worst"),
    "expected-size": Entry("expected_size", "the code that leaves the fewest on average"),
    "entropy": Entry("entropy", "the code whose reply tells the most"),
    "most-parts": Entry("most_parts", "the code with the most different replies"),
    "lookahead": Entry("lookahead:Lookahead", "plays out the best few guesses of the heuristics"),
    "optimal": Entry("optimal:Optimal", "branch and bound for the least total"),
    "genetic": Entry("genetic:Genetic", "evolves codes that fit, on boards of any size"),
    "hill-climb": Entry(
        "hill_climb:HillClimb", "climbs from the best guess so far, on boards of any size"
    ),
    "mcmc": Entry("mcmc:Mcmc", "samples codes that fit, on boards of any size"),
    "sampled-entropy": Entry(
        "sampled_entropy:SampledEntropy", "entropy over a fair sample, on boards of any size"
    ),
    "learned": Entry("learned:Learned", "scores partitions with learned weights"),
    "learned-raw": Entry("learned_raw:LearnedRaw", "plays from a learned model of the rules"),
    "learned-graph": Entry(
        "learned_graph:LearnedGraph", "one network for any board, from rewards alone"
    ),
    "llm": Entry("llm:LanguageModel", "a language model behind an OpenAI-compatible endpoint"),
}

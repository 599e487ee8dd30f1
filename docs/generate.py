"""Writes the reference pages of the Python names and of the commands, from the code itself.

`make docs` runs this. A test fails if the pages in the repository differ from what it would write.
"""

import argparse
import ast
import importlib
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import mm_gym
from mm_gym.cli.main import COMMANDS

FOLDER = Path(__file__).parent / "reference"
# The public names, by the module to import them from. A class's public members follow its name.
PUBLIC = {
    "mm_gym": [
        "compare",
        "Board parse size index text decode score rows",
        "Policy reset act",
        "MastermindEnv reset step action_masks candidates sample_mask set_secrets",
        "MastermindVectorEnv action_masks candidates set_secrets call get_attr set_attr",
        "MastermindTextEnv",
    ],
    "mm_gym.experiments": ["Comparison table games moves dealt_rows to_latex to_markdown figure"],
    "mm_gym.agents": [
        "make",
        "BatchPolicy",
        "Judge label grade regrets best_guess",
        "Agent choose",
        "CandidateAgent",
        "Strategy decide",
        "PartitionStrategy",
    ],
    "mm_gym.wrappers": [
        "CandidateObservation",
        "ColorShares",
        "NewestRow",
        "MaskInfo",
        "InformationGainReward",
    ],
    "mm_gym.agents.wrappers": ["RegretReward"],
    "mm_gym.agents.networks": [
        "GraphPolicy",
        "SymmetricPolicy",
        "SymmetricMaskablePolicy",
        "SymmetricQPolicy",
        "Soap",
    ],
    "mm_gym.experiments.vec_env": ["SB3VecEnv"],
    "mm_gym.experiments.language": ["regret_reward", "TrainingGame"],
    "mm_gym.theory": ["legal_replies", "partition_sizes", "codes_by_color_count", "lower_bound"],
}
PYTHON_HEAD = """# Python reference

This page is generated from the docstrings. These names [keep working](compatibility.md) in later
releases. `compare` can also be imported from `mm_gym.experiments`. Each wrapper has a twin for
vector environments, whose name starts with `Vector`.
"""
COMMANDS_HEAD = """# Commands

This page is generated from the commands' parsers, and `mastermind COMMAND --help` prints the same.
Every command prints its results on stdout and its messages on stderr. It exits with 0 on success,
with 2 on bad input, and with 1 after any other failure. `python experiments/evaluate.py` and
`python experiments/train.py` are the commands `evaluate` and `train`.
"""


def python_page() -> str:
    parts = [PYTHON_HEAD]
    for module, entries in PUBLIC.items():
        parts.append(f"## `{module}`\n")
        for name, *members in map(str.split, entries):
            public = pkgutil.resolve_name(f"{module}:{name}")
            parts.append(_entry("###", name, public))
            parts += [_entry("####", f"{name}.{it}", getattr(public, it)) for it in members]
    parts += ["## `mm_gym.gymnax`\n", *_jax_entries()]
    return "\n".join(parts)


def _entry(level: str, name: str, public: Any) -> str:
    call = ""
    if not isinstance(public, property | cached_property) and name not in ("Policy", "Comparison"):
        call = f"`{name}{_signature(public)}`\n\n"
    return f"{level} `{name}`\n\n{call}{_as_markdown(inspect.getdoc(public) or '')}\n"


def _signature(function: Any) -> str:
    """Leave out the types, and write a function that is a default by its name."""
    parameters = inspect.signature(function).parameters.values()
    plain = [it.replace(annotation=it.empty) for it in parameters if it.name != "self"]
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(plain)))


def _jax_entries() -> Iterator[str]:
    """Read these from the source, since JAX has an environment of its own."""
    source = Path(mm_gym.__file__).with_name("gymnax.py").read_text(encoding="utf-8")
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name in ("make", "Mastermind"):
            yield f"### `gymnax.{node.name}`\n\n{_as_markdown(ast.get_docstring(node) or '')}\n"


def _as_markdown(docstring: str) -> str:
    """Turn the sections of a docstring into lists and blocks of code."""
    parts = []
    for block in re.split(r"\n\n(?=\S)", docstring):
        head, _, rest = block.partition("\n")
        body = textwrap.dedent(rest)
        if head in ("Example:", "## Example"):
            parts.append(f"```pycon\n{body}\n```")
        elif head in ("Args:", "Attributes:", "Raises:"):
            parts.append(f"{head}\n\n" + re.sub(r"(?m)^(\w+):", r"- `\1`:", body))
        elif head == "Returns:" or head.startswith("## "):
            parts.append(f"**{head.strip('#: ')}.** {body}")
        else:
            parts.append(block)
    return "\n\n".join(parts)


def commands_page() -> str:
    parts = [COMMANDS_HEAD]
    for name, summary in COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"mm_gym.cli.{name}").configure(parser)
        parts.append(f"## `mastermind {name}`\n\n{summary[0].upper()}{summary[1:]}.\n")
        if rows := [_argument(action) for action in parser._actions]:
            parts.append("\n".join(["| Argument | Meaning |", "|---|---|", *rows]) + "\n")
        if parser.epilog:
            parts.append(parser.epilog + "\n")
    return "\n".join(parts)


def _argument(action: argparse.Action) -> str:
    value = action.metavar or action.dest.upper()
    value = "" if action.nargs == 0 else value if isinstance(value, str) else " ".join(value)
    written = " ".join([*action.option_strings, value]).strip()
    meaning = re.sub(r"[|<*]", r"\\\g<0>", (action.help or "") % vars(action))
    return f"| `{written}` | {meaning} |"


PAGES = {"python.md": python_page, "commands.md": commands_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (FOLDER / file).write_text(page(), encoding="utf-8")

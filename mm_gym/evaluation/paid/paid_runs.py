"""What makes a saved run with a language model the same run, so that nothing is paid for twice.

A model is known by its name and its options, and not by its address or its key. Such a run may also
gain games and agents.
"""

import logging
import os
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

from mm_gym.agents.spec import Spec
from mm_gym.evaluation.sources.agent_source import AgentSource, is_language_model
from mm_gym.language.endpoint import USUAL_KEY, checked_url

_log = logging.getLogger(__name__)
_NOT_THE_MODEL = "url", "key_env", "name"
Record = dict[str, Any]  # a run's settings, as run.json has them


def identity_of(spec: str) -> str:
    """Return a spec without what may change while it stays the same agent."""
    if not is_language_model(spec):
        return spec
    parts = Spec.parse(spec)
    options = {key: it for key, it in sorted(parts.options.items()) if key not in _NOT_THE_MODEL}
    return str(parts._replace(options=options))


def _specs_in(record: Record) -> dict[str, str]:
    """Return each agent's spec, by its name. An object's is empty."""
    return {name: (record.get("specs") or {}).get(name, name) for name in record["agents"]}


def open_ended(record: Record) -> Record:
    """Let a run gain games, and keep those that it has."""
    return record if record["all_secrets"] else record | {"games": "any"}


def with_saved_names(sources: list[AgentSource], stored: Record) -> list[AgentSource]:
    """Give a model that has moved to another address the name that it has in the saved run.

    A name that the user has chosen stays, since it may tell two models apart.
    """
    names = {source.name for source in sources}
    missing = {name: spec for name, spec in _specs_in(stored).items() if name not in names}
    renamed = []
    for source in sources:
        like_it = [
            name for name, spec in missing.items() if identity_of(spec) == identity_of(source.spec)
        ]
        is_new_name = source.name not in stored["agents"] and source.name == source.spec
        if source.costs_money and is_new_name and len(like_it) == 1:
            _log.info(f"Going on with the saved games of {like_it[0]}, under that name.")
            source = replace(source, name=like_it[0])
            del missing[source.name]
        renamed.append(source)
    return renamed


def grown(stored: Record, now: Record) -> Record:
    """Return a stored record with the agents of `now`, if its own are among them, unchanged."""
    specs = _specs_in(now)

    def is_unchanged(name: str, spec: str) -> bool:
        if name not in specs or identity_of(spec) != identity_of(specs[name]):
            return False
        compared = ["methods"] if is_language_model(spec) else ["methods", "files"]
        return all(
            (stored.get(key) or {}).get(name) == (now[key] or {}).get(name) for key in compared
        )

    if not all(is_unchanged(*agent) for agent in _specs_in(stored).items()):
        return stored
    data = now["data"] | (stored.get("data") or {})
    return (
        stored | {key: now[key] for key in ("agents", "specs", "methods", "files")} | {"data": data}
    )


def warn_of_a_shared_key(sources: list[AgentSource]) -> None:
    models = [Spec.parse(it.spec).options for it in sources if it.costs_money]
    urls = [checked_url(options.get("url")) for options in models if "key_env" not in options]
    if len({urlsplit(url).netloc for url in urls}) > 1 and os.environ.get(USUAL_KEY):
        _log.warning(
            f"{USUAL_KEY} is sent to several hosts. Give each model its own key_env=VARIABLE, or "
            "key_env=none."
        )

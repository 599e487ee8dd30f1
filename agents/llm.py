"""A language model behind an OpenAI-compatible chat endpoint."""

import contextlib
import difflib
import json
import math
from typing import Any

from mm_gym.agents.agent import Agent, what_is_given
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.prompts import conversation
from mm_gym.language import referee
from mm_gym.language.endpoint import Endpoint
from mm_gym.notation.model_message import read_guess
from mm_gym.runtime.errors import BadInput, Failure, whole_number

_OPTIONS = "model", "url", "temperature", "max_tokens", "effort", "history", "name", "key_env"
_GROUPS = "extra_headers", "extra_query", "extra_body"


class LanguageModel(Agent):
    """Plays the text game.

    Args:
        model: Its name at the endpoint.
        url: The endpoint. The default is OPENAI_BASE_URL.
        temperature: Sent if it is given.
        max_tokens: Sent if it is given.
        effort: Sent as `reasoning_effort`.
        history: "full" sends its earlier messages back whole, and "guesses" only their guesses.
        name: What tables call it, in place of its spec.
        key_env: The variable that holds its key, or "none". The default is OPENAI_API_KEY.
        fields: Any other fields of the request. A dot in a name nests one in another. As in
            OpenAI's client, `extra_headers` and `extra_query` go to the headers and the address.
    """

    name = "llm"
    max_codes = None
    given = what_is_given("language model", view="text", rules=True)

    def __init__(
        self,
        model: str,
        url: str | None = None,
        temperature: float | None = None,
        max_tokens: int | None = None,
        effort: str | None = None,
        history: str = "full",
        name: str | None = None,
        key_env: str | None = None,
        **fields: Any,
    ) -> None:
        super().__init__()
        if temperature is not None and not 0 <= temperature < math.inf:
            raise BadInput(f"temperature must be a number from 0 up, not {temperature}.")
        if max_tokens is not None:
            whole_number("max_tokens", max_tokens, 1, 10**7)
        self.sent_history = referee.check_history(history)
        named = {"temperature": temperature, "max_tokens": max_tokens, "reasoning_effort": effort}
        given = {name: value for name, value in named.items() if value is not None}
        body = _request_fields(fields)
        headers, query, extra_body = (_take_group(body, group) for group in _GROUPS)
        for field, value in extra_body.items():
            _check_field(field, value)
        self.endpoint = Endpoint(model, url, given | body | extra_body, key_env, headers, query)
        self.name = name or self.name

    def choose(self) -> int:
        """Play as a `Policy`, which cannot lose a turn: an unreadable message is an error."""
        turns = max(DEFAULT_ROWS, len(self.rows) + 1)
        said = self.endpoint.complete(conversation(self.board, turns, self.rows))
        try:
            return self.board.index(read_guess(self.board, said.text, said.cut_short, self.rows))
        except BadInput as error:
            model = self.endpoint.model
            raise Failure(f"{model}'s message is unreadable, because {error}") from None


def _request_fields(options: dict[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in options.items():
        _check_field(name, value)
        is_text = name.startswith(("extra_headers.", "extra_query.")) and str(value)[:1] != '"'
        if isinstance(value, str) and not is_text:
            with contextlib.suppress(ValueError):  # null, a list, an object, or text in quotes
                value = json.loads(value)
        *outer, inner = name.split(".")
        holder = fields
        for key in outer:
            holder = holder.setdefault(key, {})
            if not isinstance(holder, dict):
                raise BadInput(f"{key} is given both as a value and with fields. Keep one.")
        holder[inner] = value
    return fields


def _take_group(fields: dict[str, Any], name: str) -> dict[str, Any]:
    group = fields.pop(name, {})
    if not isinstance(group, dict):
        raise BadInput(f"{name} holds several values. Write each as {name}.NAME=VALUE.")
    return group


def _check_field(name: str, value: Any) -> None:
    if name.lower() in ("key", "api_key", "apikey", "token", "authorization"):
        raise BadInput("a key would be stored with the results. Put it in OPENAI_API_KEY.")
    if name in ("messages", "stream", "n"):
        raise BadInput(f"the game sets {name} itself. Leave it out.")
    if isinstance(value, float) and not math.isfinite(value):
        raise BadInput(f"{name} must be a finite number, not {value}.")
    for meant in difflib.get_close_matches(name, _OPTIONS, n=1, cutoff=0.88):
        raise BadInput(f"unknown llm option {name!r}. Did you mean {meant}?")

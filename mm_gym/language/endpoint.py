"""Requests to an OpenAI-compatible chat endpoint, and which failures are worth another try.

- A rate limit is retried for two and a half minutes, or as the endpoint asks if that is up to five
  minutes at a time.
- A server error, such as llama.cpp's full cache, a dropped connection, or no answer in 30 minutes,
  is retried 8 times, for 75 seconds.
- Status 200 with an ending such as "error" or "abort", or with no content and no tokens, is asked
  again 4 times.
- No connection in 5 seconds is an error at once, or after 3 retries if the host has answered
  before.
- No credit, a bad key, or a refusal that is not about one conversation is an error at once.
"""

import contextlib
import os
import re
from collections.abc import Iterable
from threading import Event
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

from mm_gym.envs.prompts import Message
from mm_gym.language import referee
from mm_gym.language.referee import Ruling
from mm_gym.runtime.errors import BadInput, Failure, require_extra

# The seconds before each new try, by what went wrong. A quota of one minute is outlasted.
PAUSES = {
    "rate limit": (1, 2, 4, 8, 15, 30, 30, 30, 30),
    "server error": (1, 2, 4, 8, 15, 15, 15, 15),
    "no connection": (1, 2, 4),  # to a host that has answered before
    "fault": referee.FAULT_PAUSES,
    "content filter": referee.FAULT_PAUSES,
}
USUAL_KEY = "OPENAI_API_KEY"
_FILTERED = "content_filter", "sensitive", "safety", "recitation", "refusal"  # finish reasons
_OF_ONE_CONVERSATION = 400, 413, 422  # statuses
_LONGEST_PAUSE = 300  # that an endpoint may ask for. A longer one is a quota for the day
_CONNECT_SECONDS = 5
_ANSWER_SECONDS = 1800  # a reasoning model may need many minutes
_DUMMY_KEY = 7  # characters
_NAMES_A_SECRET = re.compile(
    r"(key|token|secret|password|auth|authorization|cookie|signature|credentials?)$|^(sig|code)$",
    re.IGNORECASE,
)
_NO_CREDIT = re.compile(r"insufficient[ _](quota|balance|credit|funds)|credit balance", re.I)


class Completion(NamedTuple):
    text: str
    reasoning: str  # if the endpoint gives it apart from the text
    cut_short: bool  # by the token limit
    input_tokens: int | None  # None if the endpoint does not say
    output_tokens: int | None
    reasoning_tokens: int | None  # of the output tokens
    finish_reason: str | None
    model: str | None  # as the endpoint names it


class OutOfContext(BadInput):
    """The conversation does not fit the model's context."""


class Refused(BadInput):
    """The endpoint will not answer this conversation, though it may well answer others."""


class Stopped(Failure):
    """Another game's error has ended the run."""


class _TryAgain(Exception):
    def __init__(self, kind: str, cause: str, asked_pause: float | None = None) -> None:
        self.kind, self.cause, self.asked_pause = kind, cause, asked_pause


def checked_url(url: str | None) -> str:
    """Return the address to use. It goes into results, so it must hold no secret."""
    url = (url or os.environ.get("OPENAI_BASE_URL", "")).strip()
    if not url:
        raise BadInput(
            "llm has no default host. Add url=http://HOST:PORT/v1, or set OPENAI_BASE_URL."
        )
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or "@" in parts.netloc:
        raise BadInput(
            "write llm's url as http://HOST:PORT/v1, with no password. "
            "The key goes in OPENAI_API_KEY."
        )
    _refuse_secrets(name for name, _ in parse_qsl(parts.query, keep_blank_values=True))
    return url


def _refuse_secrets(names: Iterable[str]) -> None:
    """Refuse a header or a part of the query whose name says that it is a credential."""
    for name in filter(_NAMES_A_SECRET.search, names):
        raise BadInput(
            f"the value of {name} would be stored with the results. Put the key in {USUAL_KEY}."
        )


def _checked_headers(headers: dict[str, Any]) -> dict[str, str]:
    _refuse_secrets(headers)
    for name, value in headers.items():
        is_token = re.fullmatch(r"[\w-]+", name, re.ASCII)
        if not is_token or isinstance(value, dict) or not re.fullmatch(r"[ -~]*", str(value)):
            raise BadInput(f"the header {name!r} cannot be sent. Write it in plain ASCII.")
    return {name: str(value) for name, value in headers.items()}


def _key_in(variable: str | None) -> str:
    """Read a key. An unknown variable is not quoted, since it may be a key that was pasted in."""
    if variable == "none":
        return ""
    if variable is not None and variable not in os.environ:
        raise BadInput(
            "key_env names no variable that is set. Give the name of the one that holds the key, "
            "or key_env=none."
        )
    key = os.environ.get(variable or USUAL_KEY, "").strip()
    if not re.fullmatch(r"[!-~]*", key):
        raise BadInput(
            f"{variable or USUAL_KEY} holds a space or an unusual character. Set it again."
        )
    return key


class Endpoint:
    """One model at one address. Threads may share it.

    Attributes:
        stopped: Once it is set, no new request goes out.
        has_completed: Whether it has given a whole message yet.
        retries: The cause of each request that had to be sent again.
    """

    def __init__(
        self,
        model: str,
        url: str | None,
        fields: dict[str, Any],
        key_env: str | None = None,
        headers: dict[str, Any] | None = None,
        query: dict[str, Any] | None = None,
    ) -> None:
        self.model, self._url, self._fields = model, checked_url(url), fields
        self._key_env, self._key = key_env or USUAL_KEY, _key_in(key_env)
        _refuse_secrets(query or {})
        require_extra("llm", "a language model")
        import openai

        timeout = openai.Timeout(_ANSWER_SECONDS, connect=_CONNECT_SECONDS)
        address = urlsplit(self._url)  # the client would append its path after a query
        self._client = openai.OpenAI(
            base_url=address._replace(query="").geturl(),
            default_query=dict(parse_qsl(address.query)) | (query or {}),
            default_headers=_checked_headers(headers or {}),
            api_key=self._key or "none",
            max_retries=0,
            timeout=timeout,
        )
        self.stopped = Event()
        self.retries: list[str] = []
        self.has_completed = self._has_answered = False
        self._demands_reasoning = False

    def complete(self, messages: list[Message]) -> Completion:
        """Return the model's next message. A fault of the endpoint is an error, never a message.

        A message's `reasoning_content` is sent only to an endpoint that has demanded it.
        """
        failures: list[str] = []
        pause = 0.0
        while not self.stopped.wait(pause):
            try:
                completion = self._completion_in(self._request(messages))
                self.has_completed = True
                return completion
            except _TryAgain as failure:
                pause = self._pause_after(failure, failures)
                failures.append(failure.kind)
                self.retries.append(failure.kind)
        raise Stopped("the run was stopped.")

    def _pause_after(self, failure: _TryAgain, earlier: list[str]) -> float:
        pauses, tries = PAUSES[failure.kind], earlier.count(failure.kind)
        asked = failure.asked_pause
        if tries == len(pauses) or (asked or 0) > _LONGEST_PAUSE:
            retries = "1 retry" if len(earlier) == 1 else f"{len(earlier)} retries"
            if failure.kind == "content filter":
                raise Refused(f"{self._url} filters the answer out, after {retries}.")
            raise self._failure(f"{failure.cause}, after {retries}")
        if asked is None:
            return pauses[tries]
        # A quota may last longer than its endpoint says.
        return max(asked, pauses[tries]) if failure.kind == "rate limit" and tries else asked

    def _request(self, messages: list[Message]) -> Any:
        import openai

        fields, with_reasoning = self._fields, self._demands_reasoning
        sent = [_as_sent(message, with_reasoning) for message in messages]
        try:
            # The fields go as they are, since the client knows only some of them.
            response = self._client.chat.completions.with_raw_response.create(
                model=self.model, messages=sent, extra_body=fields
            )
            self._has_answered = True
            return response.http_response.json()
        except ValueError:
            raise _TryAgain("fault", "it answers with no JSON") from None
        except openai.APIConnectionError as error:
            if "Connect" not in type(error.__cause__).__name__:
                raise _TryAgain("server error", error.message.rstrip(".")) from None
            if self._has_answered:
                raise _TryAgain("no connection", "it takes no connection") from None
            raise self._failure(
                "it takes no connection. Check the url, and that it is up"
            ) from None
        except openai.APIStatusError as error:
            self._has_answered = True
            refusal = error

        said = self._clean(refusal.response.text[:10_000])  # the client's message omits the code
        if refusal.status_code == 400 and not self.stopped.is_set():
            if (
                "max_completion_tokens" in said
                and "max_tokens" in fields
                and not referee.is_out_of_context(said)
            ):
                # OpenAI's reasoning models take only the new name, and some servers only the old.
                renamed = {"max_tokens": "max_completion_tokens"}
                self._fields = {renamed.get(name, name): value for name, value in fields.items()}
                return self._request(messages)
            if "reasoning_content" in said and not with_reasoning:
                self._demands_reasoning = True
                return self._request(messages)
        raise self._error_for(refusal.status_code, said, _asked_pause(refusal.response.headers))

    def _error_for(self, status: int, said: str, asked_pause: float | None) -> Exception:
        cause = f"{status} {' '.join(said.split())[:300]}"
        if status == 402 or (status != 401 and _NO_CREDIT.search(said)):
            return self._failure(f"the account has no credit left ({cause})")
        if status in (401, 403):  # its message may quote a part of the key
            return BadInput(f"{self._url} refuses the key ({status}). Check {self._key_env}.")
        if status == 429:
            return _TryAgain("rate limit", cause, asked_pause)
        if referee.is_server_full(said):
            cure = "Its cache is full: lower `jobs`, or raise its context size"
            return _TryAgain("server error", f"{cause}. {cure}", asked_pause)
        if referee.is_out_of_context(said):
            return self._out_of_context(cause)
        if status >= 500 or status in (408, 409):
            return _TryAgain("server error", cause, asked_pause)
        return (Refused if status in _OF_ONE_CONVERSATION else BadInput)(
            f"{self._url} refuses the request for {self.model}: {cause}. "
            "Check the model's name, the url and the options."
        )

    def _completion_in(self, response: Any) -> Completion:
        choice = _part(response, "choices", 0)
        message, error = (
            _part(choice, "message"),
            _part(choice, "error") or _part(response, "error"),
        )
        text = self._clean(referee.text_of(_part(message, "content") or _part(message, "refusal")))
        thoughts = _part(message, "reasoning_content") or _part(message, "reasoning")
        reasoning = self._clean(referee.text_of(thoughts))
        input_tokens, output_tokens = _tokens_in(_part(response, "usage"))

        ending, model = _part(choice, "finish_reason"), _part(response, "model")
        ruling = referee.rule_on(ending, text + reasoning, output_tokens)
        if ruling is Ruling.OUT_OF_CONTEXT or (error and referee.is_out_of_context(str(error))):
            raise self._out_of_context(self._clean(str(error or "the context is full"))[:300])
        if ruling is Ruling.FAULT or error or not isinstance(message, dict):
            shown = self._clean(str(error or choice or response))[:200]
            kind = "content filter" if str(ending).lower() in _FILTERED else "fault"
            raise _TryAgain(kind, f"it answers with no whole message ({shown})")
        thought = _part(response, "usage", "completion_tokens_details", "reasoning_tokens")
        return Completion(
            text,
            reasoning,
            ruling is Ruling.CUT_SHORT,
            input_tokens,
            output_tokens,
            reasoning_tokens=_count(thought),
            finish_reason=self._clean(ending) if isinstance(ending, str) else None,
            model=self._clean(model[:200]) if isinstance(model, str) else None,
        )

    def _out_of_context(self, cause: str) -> OutOfContext:
        return OutOfContext(
            f"the request does not fit the context of {self.model}: {cause}. "
            "Lower max_tokens, or raise the server's context size."
        )

    def _failure(self, cause: str) -> Failure:
        return Failure(f"{self._url} failed: {cause}. No game is counted as lost for this.")

    def _clean(self, text: str) -> str:
        """Return text that can be stored, without the key."""
        text = text.encode(errors="replace").decode()
        # A dummy key for a local server, such as "1234", may well be a guess.
        return text.replace(self._key, "[key]") if len(self._key) > _DUMMY_KEY else text


def _as_sent(message: Message, with_reasoning: bool) -> Any:
    sent = {"role": message["role"], "content": message["content"]}
    if with_reasoning and message["role"] == "assistant":
        sent["reasoning_content"] = message.get("reasoning_content", "")
    return sent


def _asked_pause(headers: Any) -> float | None:
    for name, unit in ("retry-after-ms", 0.001), ("retry-after", 1):
        with contextlib.suppress(TypeError, ValueError):
            seconds = float(headers.get(name)) * unit
            if seconds >= 0:
                return seconds
    return None


def _count(value: Any) -> int | None:
    return value if type(value) is int and value >= 0 else None


def _tokens_in(usage: Any) -> tuple[int | None, int | None]:
    """Return the input and output tokens. Some endpoints count reasoning in the total alone."""
    counts = (_part(usage, f"{kind}_tokens") for kind in ("prompt", "completion", "total"))
    read, written, total = map(_count, counts)
    if read is not None and total is not None:
        written = max(written or 0, total - read)
    return read, written


def _part(value: Any, *path: str | int) -> Any:
    try:
        for key in path:
            value = value[key]
    except (LookupError, TypeError):
        return None
    return value

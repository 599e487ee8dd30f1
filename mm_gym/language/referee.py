"""The one referee of a language model's game. `evaluate`, Inspect and training all ask it.

How a turn can end:

| The response                                     | Ruling           | The game                  |
|--------------------------------------------------|------------------|---------------------------|
| A whole message                                  | `COMPLETE`       | Its guess is scored       |
| The token limit ended it                         | `CUT_SHORT`      | So too, if it ends on one |
| Any other ending, or no content and no tokens    | `FAULT`          | Unchanged: ask again      |
| The conversation does not fit the model's context| `OUT_OF_CONTEXT` | Ends unsolved             |

A message with no readable guess costs its turn. A game ends with a win or with its last turn. If
anything else ends it, it is unsolved, and `game.under_cap` counts each turn left as lost.
"""

import re
from enum import Enum
from typing import Any

from mm_gym.envs import prompts
from mm_gym.runtime.errors import unknown


class Ruling(Enum):
    COMPLETE = "complete"
    CUT_SHORT = "cut short"
    FAULT = "fault"
    OUT_OF_CONTEXT = "out of context"


FAULT_PAUSES = 0.5, 1, 2, 4  # seconds before each new request, after which a fault is an error
HISTORIES = "full", "guesses"
_ENDINGS = {  # as endpoints name them
    Ruling.COMPLETE: "stop stop_sequence eos eos_token end end_turn complete completed finished "
    "tool_calls function_call none null",
    Ruling.CUT_SHORT: "length max_tokens max_output_tokens",
    Ruling.OUT_OF_CONTEXT: "model_length model_context_window_exceeded",
}
_RULINGS = {ending: ruling for ruling in _ENDINGS for ending in _ENDINGS[ruling].split()}
_OUT_OF_CONTEXT = re.compile(
    r"context[ _](length|size|window|limit)|(prompt|input) is too long|maximum (prompt|model) len"
    r"|input token count .{0,30}exceeds|prompt token count of|reduce the length of the messages"
    r"|model token limit|range of input length|`inputs` tokens \+",
    re.IGNORECASE,
)


def rule_on(ending: object, said: str, output_tokens: int | None) -> Ruling:
    """Rule on a response, from its `finish_reason`, all of its text, and its output tokens."""
    ruling = _RULINGS.get(str(ending or "none").lower(), Ruling.FAULT)
    if ruling is not Ruling.OUT_OF_CONTEXT and not said.strip() and not output_tokens:
        return Ruling.FAULT
    return ruling


def is_out_of_context(refusal: str) -> bool:
    """Tell whether an endpoint's error says that the conversation has outgrown the context."""
    return bool(_OUT_OF_CONTEXT.search(refusal)) and not is_server_full(refusal)


def is_server_full(refusal: str) -> bool:
    """llama.cpp says this to every request in flight when together they fill its shared cache."""
    return "context size has been exceeded" in refusal.lower()


def seems_truncated(earlier_input_tokens: int | None, input_tokens: int | None) -> bool:
    """Tell whether a server has dropped a part of the conversation, which grows with each turn."""
    if not earlier_input_tokens or not input_tokens:
        return False
    return input_tokens < earlier_input_tokens or input_tokens == earlier_input_tokens >= 1024


def truncation_warning(model: str) -> str:
    return (
        f"The input tokens of {model} did not grow from one turn to the next. Its server seems to "
        "drop the start of the conversation, with the rules. Raise the server's context size."
    )


def text_of(content: Any) -> str:
    """Return the text of a message's content, which may be missing or come in parts."""
    if isinstance(content, list):
        return "".join(map(text_of, content))
    if isinstance(content, dict):
        is_text = content.get("type") in (None, "text", "output_text")
        return text_of(content.get("text")) if is_text else ""
    return content if isinstance(content, str) else ""


def check_history(history: str) -> str:
    if history not in HISTORIES:
        raise unknown("history", history, HISTORIES)
    return history


def as_remembered(history: str, text: str, guess: str | None) -> str:
    """Return a model's own message as later requests show it."""
    if history == "guesses":
        return "(no guess)" if guess is None else prompts.asked_form(guess)
    return text.strip() or "(no reply)"  # some endpoints refuse an empty message

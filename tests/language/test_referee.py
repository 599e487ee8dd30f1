"""How a turn and a game can end, through `evaluate`, Inspect and the training reward."""

import re
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path

import inspect_ai
import pytest
from endpoint import first_candidate, in_turn, response

from mm_gym.experiments import compare
from mm_gym.experiments.language import regret_reward
from mm_gym.runtime.errors import Failure
from mm_gym.search.judge import Judge

DRAFT = "GUESS: 11\nBut that would tell me too little, so I need"
NO_TOKENS = {"prompt_tokens": 7, "completion_tokens": 0, "total_tokens": 7}
FAULTS = [response("GUESS: 33", end) for end in ("error", "abort", "network_error", "sensitive")]
FAULTS += [response("", "stop", NO_TOKENS)]
TOO_LONG = [  # in the words of OpenAI, vLLM, llama.cpp, Anthropic and Gemini
    {"code": "context_length_exceeded", "message": "Too many."},
    {"message": "This model's maximum context length is 4096 tokens."},
    {"message": "the request exceeds the available context size, try increasing it"},
    {"message": "prompt is too long: 213462 tokens > 200000 maximum"},
    {"message": "The input token count (9) exceeds the maximum number of tokens allowed (8)"},
]
GAME = {"board": "3x2", "games": 1, "max_guesses": 6}


def by_evaluate(endpoint, options="", **changes):
    how = GAME | changes
    agent = f"llm,model=m,url={endpoint.url}{options}"
    [entry] = compare([agent], how.pop("board"), **how, regret=True).results
    lost = {key: entry["replies"][key] / entry["games"] for key in ("unreadable", "out_of_context")}
    return {"solved": entry["solved"] / entry["games"], "regret": entry["regret"]["mean"], **lost}


def inspect_log(endpoint, limits=None, **changes):
    [log] = inspect_ai.eval(
        "mm_gym/mastermind",
        "openai-api/local/m",
        model_base_url=endpoint.url,
        task_args=GAME | changes,
        log_dir="logs",
        display="none",
        **limits or {},
    )
    if log.status != "success":
        raise Failure(log.error.message)
    return log


def by_inspect(endpoint, limits=None, **changes):
    scores = inspect_log(endpoint, limits, **changes).results.scores
    means = {score.name: score.metrics["mean"].value for score in scores}
    return {key: means[key] for key in ("solved", "regret", "unreadable", "out_of_context")}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("LOCAL_API_KEY", "none")


@pytest.fixture(params=[by_evaluate, by_inspect], ids=["evaluate", "inspect"])
def play(request, endpoint):
    def with_script(script, **changes):
        endpoint.script, endpoint.requests[:] = script, []
        return request.param(endpoint, **changes)

    return with_script


@pytest.fixture
def undisturbed():
    [entry] = compare(["shapiro"], "3x2", games=1, regret=True).results
    return {"solved": 1, "regret": entry["regret"]["mean"], "unreadable": 0, "out_of_context": 0}


def test_a_draft_that_is_cut_off_is_not_played(play, undisturbed):
    lost = undisturbed | {"unreadable": 1, "regret": undisturbed["regret"] + 1}
    assert play(in_turn(response(DRAFT, "length"))) == pytest.approx(lost)
    assert play(in_turn(response("So.\nGUESS: 11", "length"))) == pytest.approx(undisturbed)


def test_the_reward_rules_alike_on_a_draft_and_takes_content_in_parts():
    parts = [{"type": "text", "text": "GUESS: "}, {"type": "text", "text": "11"}]
    completions = [DRAFT, DRAFT, [{"role": "assistant", "content": parts}]]
    columns = {"board": ["3x2"] * 3, "rows": ["[]"] * 3}
    cut, whole, in_parts = regret_reward(completions, **columns, completion_ids=[[0] * 9, [0], [0]])
    assert cut == -1 < whole == in_parts


def test_a_fault_is_retried_and_then_an_error(play, endpoint, undisturbed):
    turn = "GUESS: 11"
    assert play(in_turn(*FAULTS[:3], turn, *FAULTS[3:])) == pytest.approx(undisturbed)
    assert "GUESS: 33" not in str([request["messages"] for request in endpoint.requests[:6]])
    with pytest.raises(Failure, match="after 4 retries"):
        play(lambda request: FAULTS[0])
    assert len(endpoint.requests) == 5


@pytest.mark.slow
def test_a_game_that_outgrows_the_context_ends_and_the_run_goes_on(play):
    refusals = iter(TOO_LONG)

    def script(request):
        return "pass" if len(request["messages"]) == 1 else (400, {"error": next(refusals)})

    expected = {"solved": 0, "regret": 6, "unreadable": 1, "out_of_context": 1}
    assert play(script, games=len(TOO_LONG)) == expected
    with pytest.raises((ValueError, Failure), match="does not fit"):
        play(lambda request: (400, {"error": TOO_LONG[1]}))


@pytest.mark.slow
def test_a_game_out_of_context_is_saved_and_counted_under_a_rivals_cap(mastermind, endpoint):
    endpoint.script = in_turn("pass", (400, {"error": TOO_LONG[0]}))
    run = f"evaluate --agent llm,model=m,url={endpoint.url} --agent merc --board 3x2 --games 2"
    first = mastermind(f"{run} --regret --out run --json").results
    requests = len(endpoint.requests)
    assert "outgrew its context in 1 game" in mastermind(f"{run} --regret --out run").out
    assert mastermind(f"{run} --regret --out run --json").results == first
    assert len(endpoint.requests) == requests
    assert first[0]["capped_mean"] > 6.5
    groups = {group["group"][:3]: group for group in mastermind("grade run --json").json["groups"]}
    assert groups["llm"]["capped_regret"]["mean"] == pytest.approx(first[0]["regret"]["mean"])


def test_earlier_reasoning_can_be_left_out(endpoint):
    for run, how in (
        (by_evaluate, {"options": ",history=guesses"}),
        (by_inspect, {"history": "guesses"}),
    ):
        endpoint.script, endpoint.requests[:] = in_turn("Much thought.\nGUESS: 1111"), []
        run(endpoint, board="4x4", **how)
        assert endpoint.requests[1]["messages"][1]["content"] == "GUESS: 1111"


@pytest.mark.parametrize("limit", [{"token_limit": 12}, {"message_limit": 3}, {"time_limit": 2}])
def test_turns_that_a_limit_of_inspect_leaves_unplayed_are_lost(endpoint, limit):
    released = threading.Event()

    def script(request):
        if "time_limit" in limit and len(request["messages"]) > 1:
            released.wait(20)
        return "pass"

    endpoint.script = script
    scores = by_inspect(endpoint, limit)
    released.set()
    assert scores["solved"] == 0
    assert scores["regret"] == 6
    assert scores["unreadable"] < 6


def test_a_win_that_reaches_a_limit_of_inspect_counts(endpoint):
    endpoint.script = lambda request: "GUESS: 23"
    for limit in {"token_limit": 5}, {"message_limit": 2}:
        assert by_inspect(endpoint, limit, secrets=["23"])["solved"] == 1


def test_a_full_cache_of_llama_cpp_is_no_lost_game(endpoint, undisturbed):
    full = 500, {"error": {"code": 500, "message": "Context size has been exceeded."}}
    endpoint.script = in_turn("GUESS: 11", full, full)
    assert by_evaluate(endpoint) == pytest.approx(undisturbed)


def test_inspect_plays_the_secrets_of_evaluate_and_grade_reads_its_log(mastermind, endpoint):
    how = {"games": None, "secrets": "test", "max_guesses": 8}
    log = inspect_log(endpoint, board="4x3", **how)
    found = compare(["shapiro"], "4x3", **how, regret=True)
    assert [sample.target for sample in log.samples] == [game["secret"] for game in found.games]
    as_json = Path("log.json")
    inspect_ai.log.write_eval_log(log, as_json)
    shutil.copy(log.location, "logs/9999-retry.eval")  # it repeats every game
    for path in log.location, "logs", as_json:
        [group] = mastermind("grade --json", path).json["groups"]
        assert (group["group"], group["games"], group["cap"]) == ("openai-api/local/m", 12, 8)
        assert group["capped_regret"]["mean"] == pytest.approx(found.results[0]["regret"]["mean"])
    del log.samples[3]
    inspect_ai.log.write_eval_log(log, as_json)
    assert "first 3 of 12 games" in mastermind("grade log.json").out


@pytest.mark.slow
def test_the_manuals_command_for_inspect_needs_only_chat_completions(endpoint, monkeypatch):
    manual = Path(__file__).parents[2] / "docs/reference/language-models.md"
    [line] = re.findall(r"^inspect eval .*", manual.read_text(encoding="utf-8"), re.MULTILINE)
    monkeypatch.setenv("LOCAL_BASE_URL", endpoint.url)
    words = [Path(sys.executable).with_name("inspect"), *line.split()[1:], "--limit", "1"]
    subprocess.run([*words, "--display", "none"], check=True, stdin=subprocess.DEVNULL)
    assert endpoint.requests
    assert all("messages" in request for request in endpoint.requests)


def test_the_judge_blocks_no_other_game_of_inspect(endpoint, monkeypatch):
    """The first game is graded only once another has gone on, which needs Inspect's event loop."""
    grading, went_on, grade = threading.Event(), threading.Event(), Judge.losses
    first = threading.Lock()

    def slowly(*arguments):
        grading.set()
        assert went_on.wait(20)
        return grade(*arguments)

    def script(request):
        if len(request["messages"]) == 1:
            if first.acquire(blocking=False):
                return "GUESS: 11"
            grading.wait(20)
            return "pass"
        if request["messages"][1]["content"] == "pass":
            went_on.set()
        return "pass"

    monkeypatch.setattr(Judge, "losses", slowly)
    endpoint.script = script
    assert by_inspect(endpoint, games=2, max_guesses=2)["unreadable"] >= 1


@pytest.mark.slow
def test_inspect_scores_a_log_again(endpoint):
    log = inspect_log(endpoint)
    program = Path(sys.executable).with_name("inspect")
    words = [program, "score", log.location, "--action", "overwrite", "--overwrite"]
    subprocess.run([*words, "--display", "none"], check=True, stdin=subprocess.DEVNULL)
    again = inspect_ai.log.read_eval_log(log.location)
    assert again.samples[0].scores["graded"].value == log.samples[0].scores["graded"].value


class Clock(threading.Event):
    """Adds the pauses up, in place of waiting."""

    now = 0

    def wait(self, seconds=None):
        Clock.now += seconds
        return self.is_set()


def test_a_quota_of_one_minute_is_outlasted(mastermind, endpoint, monkeypatch):
    monkeypatch.setattr("mm_gym.language.endpoint.Event", Clock)
    quota = 429, {"error": {"message": "You exceeded your current quota. Check your billing."}}
    endpoint.script = lambda r: quota if Clock.now < 61 else first_candidate(r["messages"])
    ran = mastermind(
        f"evaluate --agent llm,model=m,url={endpoint.url} --board 3x2 --games 1 --json"
    )
    retries = len(endpoint.requests) - ran.results[0]["total"]
    assert f"Retries for m: {retries} (rate limit {retries})" in ran.err


def test_spent_credit_or_no_host_stops_at_once(mastermind, endpoint):
    for status, error in (429, {"code": "insufficient_quota"}), (402, {}):
        endpoint.script, endpoint.requests[:] = in_turn((status, {"error": error})), []
        ran = mastermind(f"evaluate --agent llm,model=m,url={endpoint.url} --games 3")
        assert ran.code == 1
        assert "no credit" in ran.err
        assert len(endpoint.requests) == 1
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # it does not listen
        url = f"http://127.0.0.1:{ours.getsockname()[1]}/v1"
        ran = mastermind(f"evaluate --agent llm,model=m,url={url} --games 3")
    assert ran.code == 1
    assert "no connection" in ran.err
    assert "retr" not in ran.err


def test_after_a_refusal_no_request_goes_out_and_no_paid_turn_is_lost(
    mastermind, endpoint, monkeypatch
):
    together, stops = threading.Barrier(4, timeout=20), []
    monkeypatch.setattr(
        "mm_gym.language.endpoint.Event", lambda: stops.append(threading.Event()) or stops[-1]
    )

    def script(request):
        if together.wait() == 0:
            return 403, {}
        while not any(stop.wait(0.01) for stop in stops):
            pass
        return "pass"

    run = f"evaluate --agent llm,model=m,url={endpoint.url} --board 3x2 --games 8 --jobs 4 --json"
    endpoint.script = script
    failed = mastermind(run)
    [folder] = Path().glob("rescued-run-*")
    assert failed.code == 2
    assert len(endpoint.requests) == 4
    assert folder.name in failed.err

    endpoint.script, endpoint.requests[:] = in_turn(), []
    [entry] = mastermind(f"{run} --out {folder}").results
    assert entry["solved"] == 8
    assert entry["replies"]["unreadable"] == 3
    assert len(endpoint.requests) == entry["replies"]["turns"] - 3


def test_fields_tokens_and_reasoning_as_endpoints_want_them(mastermind, endpoint):
    def script(request):
        messages = request["messages"]
        if any("reasoning_content" not in message for message in messages[1::2]):
            return 400, {"error": {"message": "The `reasoning_content` must be passed back."}}
        read = 100 - len(messages)
        usage = {"prompt_tokens": read, "completion_tokens": 2, "total_tokens": read + 50}
        return response(first_candidate(messages), usage=usage, reasoning_content="Hm.")

    endpoint.script = script
    agent = f"llm,model=m,url={endpoint.url},top_p=0.9,chat_template_kwargs.enable_thinking=false"
    ran = mastermind(f"evaluate --agent {agent} --games 1 --json")
    replies, last = ran.results[0]["replies"], endpoint.requests[-1]
    assert replies["output_tokens"] == 50 * replies["turns"]
    assert last["top_p"] == 0.9
    assert last["chat_template_kwargs"] == {"enable_thinking": False}
    assert last["messages"][1]["reasoning_content"] == "Hm."
    assert ran.err.count("drop the start of the conversation") == 1


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (" --board 30x12 --regret", "too many codes"),
        (",temprature=0", "Did you mean temperature"),
        (",api_key=sk-1", "OPENAI_API_KEY"),
        (",stream=true", "sets stream itself"),
        (",history=none", "full, guesses"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_paid(mastermind, endpoint, more, cause):
    endpoint.script = lambda request: "pass"
    ran = mastermind(f"evaluate --agent llm,model=m,url={endpoint.url}{more} --games 1")
    assert ran.refused(cause)
    assert endpoint.requests == []

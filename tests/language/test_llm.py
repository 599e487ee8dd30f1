"""`--agent llm`, against a scripted endpoint."""

import html
import json
import threading
from pathlib import Path

import pytest
from endpoint import first_candidate, in_turn
from processes import start, wait_until

KEY = "sk-not-a-real-key"


@pytest.fixture
def run(endpoint):
    return f"evaluate --agent llm,model=a/b:c,url={endpoint.url}"


def test_it_plays_the_same_games_as_any_agent_and_is_graded(mastermind, endpoint, run):
    options = ",temperature=0.5,max_tokens=9,effort=low"
    llm, shapiro = mastermind(f"{run}{options} --agent shapiro --games 6 --regret --json").results
    assert llm["histogram"] == shapiro["histogram"]
    assert llm["regret"]["mean"] == shapiro["regret"]["mean"]
    turns = llm["total"]
    counts = {"turns": turns, "unreadable": 0, "cut_short": 0, "out_of_context": 0}
    counts |= {"input_tokens": 7 * turns, "output_tokens": 2 * turns, "reasoning_tokens": None}
    about = {"refused": 0, "finish_reasons": {"stop": turns}, "served_as": ["m"]}
    assert llm["replies"] == counts | about
    sent = {"model": "a/b:c", "temperature": 0.5, "max_tokens": 9, "reasoning_effort": "low"}
    assert endpoint.requests[0] | {"messages": 0} == sent | {"messages": 0, "key": f"Bearer {KEY}"}
    assert [message["role"] for message in endpoint.requests[1]["messages"]] == [
        "user",
        "assistant",
        "user",
    ]


def test_unreadable_replies_cost_turns_and_words_stay_text(mastermind, endpoint, run):
    words = f"<script>alert(1)</script> \ud800 {KEY}"
    endpoint.script = in_turn(None, words, *["no idea"] * 10)
    [entry] = mastermind(f"{run} --board 3x2 --games 1 --regret --out run --json").results
    assert entry["solved"] == 0
    assert entry["regret"]["mean"] == 12
    assert entry["replies"]["unreadable"] == 12
    assert entry["replies"]["cut_short"] == 1
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert html.escape("<script>") in page
    assert not any(KEY.encode() in f.read_bytes() for f in Path("run").rglob("*") if f.is_file())
    assert mastermind("grade run/transcripts.jsonl --json").json["games"][0]["regret"] == 12


def test_passing_faults_are_retried_and_cost_nothing(mastermind, endpoint, run):
    run += ",max_tokens=5 --board 3x2 --games 3 --json"
    whole = mastermind(run).results
    aborted = {"message": {"content": ""}, "finish_reason": "abort"}
    renamed = 400, {"error": {"message": "Use 'max_completion_tokens' instead."}}
    endpoint.script = in_turn(
        (429, {}), (503, {}), (None, {}), renamed, (200, {"choices": [aborted]})
    )
    assert mastermind(run).results == whole
    assert endpoint.requests[-1].keys() & {"max_tokens", "max_completion_tokens"} == {
        "max_completion_tokens"
    }


@pytest.mark.slow
def test_a_lasting_fault_stops_the_run_and_no_game_is_paid_for_twice(mastermind, endpoint, run):
    run += " --board 3x2 --json --out run --games"
    first = mastermind(f"{run} 2").results[0]["total"]
    endpoint.script = lambda request: (500, {"error": {"message": f"broken for {KEY}"}})
    failed = mastermind(f"{run} 5")
    assert failed.code == 1
    assert failed.out == ""
    assert KEY not in failed.err
    assert "broken" in failed.err
    endpoint.script, endpoint.requests[:] = in_turn(), []
    [entry] = mastermind(f"{run} 5 --regret").results
    assert entry["solved"] == 5
    assert len(endpoint.requests) == entry["total"] - first


@pytest.mark.parametrize(("status", "cause"), [(401, "OPENAI_API_KEY"), (404, "no such model")])
def test_a_bad_key_or_model_fails_at_once(mastermind, endpoint, run, status, cause):
    endpoint.script = lambda request: (status, {"error": {"message": f"no such model {KEY}"}})
    ran = mastermind(f"{run} --games 9")
    assert ran.refused(cause)
    assert KEY not in ran.err
    assert len(endpoint.requests) == 1


@pytest.mark.slow
def test_a_killed_run_keeps_every_game_that_had_ended(mastermind, endpoint, run):
    released, begun = threading.Event(), []

    def script(request):
        begun.extend([1] * (len(request["messages"]) == 1))
        if len(begun) > 3:
            released.wait()
        return first_candidate(request["messages"])

    endpoint.script, run = script, f"{run} --board 3x2 --games 6 --json --out run"
    process = start(run)
    wait_until(lambda: len([*Path("run").glob("chunks/*/[0-9].json")]) == 3 < len(begun))
    process.kill()
    process.communicate()
    released.set()
    begun.clear()
    assert mastermind(run).results[0]["solved"] == 6
    assert len(begun) == 3
    lines = Path("run/transcripts.jsonl").read_text().splitlines()
    assert [json.loads(line)["game"] for line in lines] == [*range(6)]


def test_jobs_are_requests_in_flight(mastermind, endpoint, run):
    together = threading.Barrier(5, timeout=60)

    def script(request):
        together.wait()
        return "GUESS: 1111"

    endpoint.script = script
    ran = mastermind(f"{run} --games 5 --max-guesses 1 --jobs 5 --json")
    assert ran.results[0]["replies"]["turns"] == 5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("llm,model=m,url=http://127.0.0.1:1/v1", "--games"),
        ("llm,model=m --games 1", "no default host"),
        ("llm,url=http://127.0.0.1:1/v1 --games 1", "needs a value for model"),
        ("llm,model=m,url=127.0.0.1:1 --games 1", "http://HOST"),
        ("llm,model=m,url=http://me:secret@127.0.0.1:1 --games 1", "no password"),
        ("llm,model=m,url=http://127.0.0.1:1/v1?api-key=secret@ --games 1", "OPENAI_API_KEY"),
        ("llm,model=m,url=http://127.0.0.1:1,extra_headers.X-Api-Key=secret@ --games 1", "stored"),
        ("llm,model=m,url=http://127.0.0.1:1,extra_query.sig=secret@ --games 1", "stored"),
        ("llm,model=m,url=http://127.0.0.1:1,extra_headers=X --games 1", "NAME=VALUE"),
        ("llm,model=m,url=http://127.0.0.1:1,extra_headers.X=é --games 1", "ASCII"),
        ("llm,model=m,url=http://127.0.0.1:1,extra_body.n=2 --games 1", "sets n itself"),
    ],
)
def test_it_refuses_to_start(mastermind, endpoint, words, message):
    ran = mastermind(f"evaluate --agent {words}")
    assert ran.refused(message)
    assert "secret@" not in ran.err


def test_it_gives_hints_too(mastermind, endpoint):
    ran = mastermind(f"hint - --json --agent llm,model=m,url={endpoint.url}", stdin="1122 0 0")
    assert ran.json["guess"] == "3333"


def test_a_second_model_that_is_unknown_costs_one_game_of_the_first(mastermind, endpoint, run):
    endpoint.script = lambda request: (404, {}) if request["model"] == "typo" else "GUESS: 1111"
    second = f"--agent llm,model=typo,url={endpoint.url}"
    assert mastermind(f"{run} {second} --games 9 --max-guesses 1").refused("typo")
    assert len(endpoint.requests) == 2
    both = mastermind(f"{run} {second.replace('typo', 'b')} --games 3 --max-guesses 1 --json")
    assert [entry["games"] for entry in both.results] == [3, 3]


def test_each_option_reaches_its_part_of_the_request(mastermind, endpoint):
    options = [
        f"url={endpoint.url}?api-version=2024-10-21",
        'stop=["\\n\\n", "a,b]"]',
        "extra_headers.X-Team=007",
        'extra_headers.X-Title="cows, bulls"',
        "extra_query.region=1.10",
        "extra_body.top_k=5",
        'logit_bias={"1": -5, "2": 5}',
    ]
    spec = f"llm,{','.join(options)},model=m"
    for _ in range(2):  # the second run finds its games saved
        assert mastermind("evaluate --board 2x1 --games 1 --out run --agent", spec).code == 0
    request, (path, headers) = endpoint.requests[0], endpoint.envelopes[0]
    assert sum(len(each["messages"]) == 1 for each in endpoint.requests) == 1
    assert path == "/v1/chat/completions?api-version=2024-10-21&region=1.10"
    assert (headers["X-Team"], headers["X-Title"]) == ("007", "cows, bulls")
    sent = {name: request[name] for name in request.keys() - {"model", "messages", "key"}}
    assert sent == {"stop": ["\n\n", "a,b]"], "top_k": 5, "logit_bias": {"1": -5, "2": 5}}

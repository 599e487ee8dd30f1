"""Proof records: writing, resuming, merging and checking them."""

import json
import re
import threading
import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
import twin
from distributed import LocalCluster
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from mm_gym.experiments import compare
from mm_gym.proofs import checker, resolve
from mm_gym.proofs.second_opinion import prove_again
from mm_gym.search import prover, solver

DOCS = Path(__file__).parents[2] / "docs"
KEYS = st.sampled_from(["guess", "next", "0,0", "1,0"])
PUBLISHED = {"9x4": 34_666, "10x4": 55_632, "6x5": 36_721, "7x5": 85_645, "8x5": 178_292}


@pytest.fixture
def proof(mastermind):
    assert "is 2,463" in mastermind("prove p.txt --board 5x4").out  # as the mmstrat solver has it
    return Path("p.txt")


def signed(header, fact):
    return f"{fact} #{zlib.crc32((header + fact).encode()):08x}"


@pytest.mark.slow
@pytest.mark.parametrize("board", PUBLISHED)
def test_the_published_proofs_hold(board, mastermind):
    sample = "--sample 8 --candidates 60 --seconds 1 --seed 0"
    ran = mastermind(f"check {sample}", DOCS / f"strategies/{board}.txt")
    assert ran.code == 0, ran
    assert f"{board} is {PUBLISHED[board]:,}" in ran.out, ran
    assert re.search("Lines proved again: [1-8] of 8", ran.out)


@pytest.mark.slow
def test_the_second_record_of_7x5_is_a_whole_proof(mastermind):
    tree, record = DOCS / "strategies/7x5.json", DOCS / "strategies/7x5-again.txt"
    assert "7x5 is 85,645" in mastermind("check --sample 0", record, "--tree", tree).out


def test_a_small_position_that_is_too_hard_is_given_up():
    """Without a limit, the plain search spends many minutes on these 36 candidates."""
    game, _ = checker.read_record("mm-gym proof record, format 1: board 10x4, pool all, depth none")
    by_reply = defaultdict(list, {"3,0": [checker.Claim(game.index["1112"], 128, False)]})
    claims, threads = {game.index["1122"]: by_reply}, set(threading.enumerate())
    attempts = resolve.resolve(game, claims, 1, 36, 0.1, np.random.default_rng(0))
    assert list(attempts) == [("1122 3,0 and then 1112", False)]
    assert set(threading.enumerate()) <= threads


def test_lines_that_are_given_up_are_named_and_the_seed_draws_them_again(
    proof, mastermind, monkeypatch
):
    monkeypatch.setattr(resolve, "_total_within", lambda *arguments: None)
    first = mastermind("check p.txt --sample 4").out
    assert "Lines proved again: 0 of 4" in first
    assert len(re.findall(r"taken on trust: \d{4} \d,\d and then \d{4}", first)) == 4
    seed = int(re.search(r"--seed\s(\d+)", first)[1])
    assert mastermind(f"check p.txt --sample 4 --seed {seed}").out == first


@pytest.mark.parametrize("flag", ["--seconds 0", "--seed -1"])
def test_a_bad_limit_or_seed_is_refused(proof, mastermind, flag):
    assert mastermind(f"check p.txt --sample 1 {flag}").refused(flag.split()[0])


@pytest.mark.slow
def test_the_docs_say_what_the_record_of_8x5_proves(mastermind):
    ran = mastermind("check 8x5 --sample 0")
    *_, conclusion = ran.out.splitlines()
    page = (DOCS / "method" / "search.md").read_text(encoding="utf-8")
    assert all(figure in page for figure in re.findall(r"\d{3},\d{3}", conclusion))
    assert (ran.code == 0) == conclusion.startswith("If they hold")


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(twin.boards(36), st.sampled_from(["all", "consistent"]), st.sampled_from([None, 3, 4]))
def test_every_line_of_a_proof_is_true(mastermind, board, pool, depth):
    for old in Path().glob("small.*"):
        old.unlink()
    ran = mastermind(
        f"prove small.txt --board {board} --pool {pool}", *["--depth", depth] * bool(depth)
    )
    expected = twin.least_total(board, pool == "consistent", depth or 99)
    if expected == float("inf"):
        assert ran.refused("no strategy always wins")
        return
    assert mastermind("check small.txt --sample 5").out.endswith(f" is {expected}.\n")

    game, claims = checker.read_record(Path("small.txt").read_text())
    codes = twin.codes(board)
    for opening, by_reply in claims.items():
        for reply, part in game.parts(opening, game.everything).items():
            for guess, total, is_exact in by_reply[reply]:
                parts = twin.parts(codes[guess], [codes[code] for code in part])
                below = [each for each in parts if each != (codes[guess],)]
                left = (depth or 99) - 2
                true = len(part) + sum(
                    twin.least_total(board, pool != "all", left, p) for p in below
                )
                tells_nothing = [len(each) for each in below] == [len(part)]
                assert total == true if is_exact else total <= true or tells_nothing


@pytest.mark.slow
def test_a_record_with_any_line_missing_or_altered_is_rejected(proof, mastermind):
    tree = json.loads(Path("p.json").read_text())
    header, *lines = proof.read_text().splitlines()
    for place, line in enumerate(lines):
        altered = re.sub(r"\d+:", lambda total: f"{int(total[0][:-1]) + 1}:", line)
        for changed in [], [altered]:
            text = "\n".join([header, *lines[:place], *changed, *lines[place + 1 :]])
            with pytest.raises(checker.Rejected, match="altered" if changed else "no line for"):
                checker.check(*checker.read_record(text), tree)
    proof.write_text(text)
    ran = mastermind("check p.txt")
    assert ran.code == 1
    assert ran.out == ""
    assert "has been altered" in ran.err


def test_a_forged_line_fails_the_sum_the_tree_or_the_sample(proof, mastermind):
    header, *lines = proof.read_text().splitlines()

    def forged(pattern, change, flags="--sample 0"):
        facts = [line.partition(" #")[0] for line in lines]
        total = r"\d+(?=:)"
        facts = [
            re.sub(total, lambda found: str(int(found[0]) + change), fact)
            if re.match(pattern, fact)
            else fact
            for fact in facts
        ]
        proof.write_text("\n".join([header, *(signed(header, fact) for fact in facts)]))
        ran = mastermind(f"check p.txt {flags}")
        return ran.code, ran.out + ran.err

    for expected, (code, said) in {
        "Not proved": forged("1123 1,1 ", -1),
        "the tree beats the record": forged("1123 1,1 = ", 1),
        "is wrong": forged("1234 2,2 ", 50, "--sample 5000 --candidates 6 --seed 0"),
    }.items():
        assert code == 1, said
        assert expected in said, said


def invent_bounds(mastermind, board, agent):
    """Write fake.txt, whose lines have the totals of an agent's tree, and that tree."""
    mastermind(f"prove true.txt --board {board}")
    compare([agent], board, all_secrets=True, out="run")
    [tree] = Path("run/trees").glob("*.json")
    Path("fake.json").write_text(tree.read_text())
    root = json.loads(tree.read_text())["tree"]
    rules, _ = checker.read_record(Path("true.txt").read_text())
    header, *lines = Path("true.txt").read_text().splitlines()
    facts = []
    for line in lines:
        opening, reply, guesses = re.fullmatch(r"(\w+) (\S+) \S+ \d+: (.*) #.*", line).groups()
        part = rules.parts(rules.index[opening], rules.everything)[reply]
        is_played = opening == root["guess"]
        total = checker.play(rules, root["next"][reply], part, 2) if is_played else 9 * len(part)
        facts.append(signed(header, f"{opening} {reply} >= {total}: {guesses}"))
    Path("fake.txt").write_text("\n".join([header, *facts]))


def test_invented_bounds_beside_knuths_tree_are_refused(mastermind):
    invent_bounds(mastermind, "6x4", "knuth-1977")
    ran = mastermind("check fake.txt --sample 0")
    assert ran.code == 1
    assert "above 5,625, the total of a known strategy" in ran.err
    assert mastermind("prove fake.txt").refused("and then")
    assert re.search(r"line for \d{4} \d,\d and then \d{4}", mastermind("prove fake.txt").err)


@pytest.mark.parametrize("seed", range(3))
def test_the_default_sample_finds_invented_bounds_where_no_total_is_known(mastermind, seed):
    invent_bounds(mastermind, "6x3n", "shapiro")  # which has one kind of opening
    ran = mastermind(f"check fake.txt --seed {seed}")
    assert ran.code == 1
    assert "is wrong" in ran.err


def test_a_total_that_is_too_low_is_named_by_prove(proof, mastermind):
    header, *lines = proof.read_text().splitlines()
    fact = next(line for line in lines if line.startswith("1123 1,1 = ")).partition(" #")[0]
    lowered = re.sub(r"\d+(?=:)", lambda total: str(int(total[0]) - 9), fact)
    others = [line for line in lines if not line.startswith(fact)]
    proof.write_text("\n".join([header, *others, signed(header, lowered)]))
    assert mastermind("prove p.txt").refused("line for 1123 1,1 and then")


def test_lines_that_cannot_be_true_are_rejected(proof):
    tree, (header, *lines) = json.loads(Path("p.json").read_text()), proof.read_text().splitlines()
    exact = next(line for line in lines if line.startswith("1123 1,1 = ")).partition(" #")[0]
    for fact, cause in {
        re.sub(r"\d+:", "7:", exact): "contradict each other",
        "1234 1,1 >= inf: 1123": "endless, with no depth",
    }.items():
        record = checker.read_record("\n".join([header, *lines, signed(header, fact)]))
        with pytest.raises(checker.Rejected, match=cause):
            checker.check(*record, tree)


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.from_regex(r"[0-9]{1,2}x[0-9]n?z?b?", fullmatch=True),
    st.sampled_from(["none", "0", "3", "9" * 5000]),
    st.lists(st.from_regex(r"\w{1,3} \d,\d >?= (\d{1,12}|inf): [12 ]{1,8}", fullmatch=True)),
    st.recursive(st.text("12", max_size=3), lambda inner: st.dictionaries(KEYS, inner)),
)
def test_any_record_is_read_or_rejected(board, depth, facts, root):
    assume(int(board.partition("x")[0]) ** int(board.partition("x")[2][0]) not in range(999, 2**20))
    header = f"mm-gym proof record, format 1: board {board}, pool all, depth {depth}"
    text = "\n".join([header, *(signed(header, fact) for fact in facts)])
    with pytest.raises(checker.Rejected):
        checker.check(*checker.read_record(text), {"board": board, "tree": root})


def test_a_better_strategy_is_saved_before_the_proof_ends(mastermind):
    assert "Not proved yet" in mastermind("prove p.txt --board 6x4 --up-to 5000").out
    [entry] = compare(["p.json"], "6x4", all_secrets=True).results
    assert f"best total found is {entry['total']:,}" in mastermind("prove p.txt --up-to 0").out


@pytest.mark.slow
def test_a_worse_or_broken_tree_proves_nothing(proof, mastermind):
    compare(["entropy"], "5x4", all_secrets=True, out="run")
    ran = mastermind("check p.txt --tree run/trees/entropy-5x4.json")
    assert ran.code == 1
    assert "Not proved" in ran.out
    document = json.loads(Path("p.json").read_text())
    del document["tree"]["next"]["1,1"]["next"]["0,1"]
    Path("p.json").write_text(json.dumps(document))
    assert "no guess for the secret" in mastermind("check p.txt").err


def test_records_from_several_machines_merge(mastermind):
    first = mastermind("prove a.txt --board 6x4 --opening 1123 --opening 1111")
    assert re.search(r"1123 +5,625 +closed\n1234 +[\d,]+ +open", first.out)
    assert mastermind("prove b.txt --board 6x4 --up-to 5500").out.endswith("below 5,500.\n")
    mastermind("prove b.txt --opening 1112 --opening 1122 --opening 1234")
    assert "is 5,625" in mastermind("prove c.txt --merge a.txt --merge b.txt --up-to 0").out
    assert mastermind("check c.txt --sample 0").code == 0


@pytest.mark.slow
def test_a_stopped_and_damaged_search_resumes_to_the_same_tree(mastermind, monkeypatch):
    monkeypatch.setattr(prover, "_SECONDS_BETWEEN_REPORTS", 0)

    def stop(done, total, note):
        if re.search(r"best total 5,6\d\d, lower bound [45],\d{3}", note):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compare(["optimal,book=false"], "6x4", all_secrets=True, out="run", progress=stop)
    [record] = Path("run/trees").glob("*.txt")
    record.write_text(record.read_text().replace(">= 1", ">= 91", 1)[:-9])
    run = "evaluate --agent optimal,book=false --board 6x4 --all-secrets --json --out"
    resumed = mastermind(f"{run} run")
    assert "damaged, and left out: 2" in resumed.err
    assert resumed.results[0]["total"] == mastermind(f"{run} whole").results[0]["total"] == 5625
    tree = record.with_suffix(".json")
    assert tree.read_text() == Path("whole/trees", tree.name).read_text()
    assert mastermind("check --sample 0", record).code == 0


@pytest.mark.slow
@pytest.mark.parametrize("board", ["2x2", "3x1", "4x3", "6x4", "7x4n", "4x5"])
def test_a_saved_search_plays_as_one_that_is_not(board, tmp_path):
    saved, unsaved = (
        compare(["optimal,book=false"], board, all_secrets=True, out=o) for o in (tmp_path, None)
    )
    assert saved.games == unsaved.games


@pytest.mark.slow
def test_a_cluster_proves_the_same(proof, mastermind):
    address = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=2, protocol="tcp", **address) as cluster:
        mastermind("prove far.txt --board 5x4 --scheduler", cluster.scheduler_address)
    assert Path("far.json").read_text() == Path("p.json").read_text()


def test_a_sample_estimates_the_rest(mastermind):
    ran = mastermind("prove p.txt --board 7x4 --sample 5 --megabytes 1")
    assert re.search(r"Not proved yet.*\nBy the sample, the rest takes [\d.]+ \w+ of", ran.out)


def test_bad_input_is_refused_and_changes_nothing(proof, mastermind):
    before = proof.read_text()
    header = before.splitlines()[0]
    exact = next(line for line in before.splitlines() if " = " in line).partition(" #")[0]
    Path("wrong.txt").write_text(f"{header}\n{signed(header, exact.replace(' = ', ' >= 9'))}")
    Path("newer.txt").write_text(before.replace("format 1", "format 2"))
    Path("notes.txt").write_text("my notes")
    for words, cause in {
        "p.txt --board 6x4": "no strategy for board 6x4",
        "p.txt --merge wrong.txt": "contradict",
        "p.txt --merge gone.txt": "cannot read",
        "p.txt --opening 2234": "1111, 1112, 1122, 1123, 1234",
        "p.json": "End the record's in .txt",
        "newer.txt": "Upgrade",
        "notes.txt --board 5x4": "not a proof record",
        "new.txt": "Give --board",
        "new.txt --board 12x8": "smaller board",
    }.items():
        assert mastermind(f"prove {words}").refused(cause), words
    assert proof.read_text() == before
    assert Path("notes.txt").read_text() == "my notes"


def test_a_second_opinion_is_a_proof_of_its_own_and_resumes(proof, mastermind):
    check = "check p-again.txt --tree p.json --sample 0"
    at_first = prove_again(proof, minutes=0).guesses
    assert at_first.proved < at_first.in_all
    assert mastermind(check).code == 1
    assert all(part.proved == part.in_all for part in prove_again(proof, minutes=5))
    assert "5x4 is 2,463" in mastermind(check).out


def test_a_second_opinion_is_not_had_from_a_copy_or_a_gap(proof):
    Path("p-again.txt").write_text(proof.read_text())
    with pytest.raises(ValueError, match="not made by a second opinion"):
        prove_again(proof, minutes=0)
    proof.write_text("\n".join(proof.read_text().splitlines()[:-1]))
    with pytest.raises(ValueError, match="no whole record"):
        prove_again(proof, minutes=0)


def test_a_second_opinion_names_a_bound_that_is_one_too_high(proof):
    header, *lines = proof.read_text().splitlines()
    facts = [line.partition(" #")[0] for line in lines]
    best = next(fact for fact in facts if re.match(r"\d+ 1,1 = ", fact))
    start, total = best[:8], int(best.split()[3][:-1])
    raised = [re.sub(f"^{start} >?= {total}:", f"{start} >= {total + 1}:", it) for it in facts]
    proof.write_text("\n".join([header, *(signed(header, fact) for fact in raised)]))
    with pytest.raises(ValueError, match=f"{start} and then .* a search finds {total}"):
        prove_again(proof, minutes=5)


def test_a_second_opinion_uses_no_mixes_and_another_hash(tmp_path, monkeypatch):
    seen = set()
    for name in ("new_mixes", "new_table"):

        def spy(*arguments, name=name, real=getattr(solver, name)):  # noqa: B008
            seen.add((name, arguments[-1]))
            return real(*arguments)

        monkeypatch.setattr(solver, name, spy)
    (tmp_path / "p.txt").write_text((DOCS / "strategies/6x5.txt").read_text())
    prove_again(tmp_path / "p.txt", minutes=0)
    assert seen == {("new_table", 1)}


def test_a_board_of_the_book_is_found_under_any_of_its_names(mastermind):
    assert "is 26,274" in mastermind("check 10x4n --sample 0").out  # Tanaka 1996
    assert mastermind("check 2x9").refused("not in the book", "bulls-and-cows")

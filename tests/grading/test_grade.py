import json
from pathlib import Path

import pytest

GAME = {"board": "6x4", "rows": [["1122", 1, 0]]}


def write(*records, encoding="utf-8"):
    lines = [record if isinstance(record, str) else json.dumps(record) for record in records]
    Path("games.jsonl").write_text("\n".join(lines), encoding=encoding)


def test_a_written_game_move_by_move(mastermind):
    move = {"guess": "1122", "regret": 77 / 1296, "best": "1123", "candidates": 1296}
    game = {"regret": 77 / 1296, "moves": [move | {"consistent": True, "exact": True}]}
    graded = mastermind("grade - --json", stdin="1122 1 0").json
    (assumption,) = graded.pop("assumed")
    assert "read as black" in assumption
    # With one move, the game's luck is the move's. The Judge's tests check its value.
    assert graded["games"][0].pop("luck") == graded["games"][0]["moves"][0].pop("luck")
    assert graded == {"format": 1, "games": [game]}
    out = mastermind("grade - --colors a,b,c,d,e,f", stdin="aabb 1 0\naabb 1 0").out
    assert "1 a a b b B . . . a a b c 1,296 0.059" in " ".join(out.split())
    assert "Lost in all: 1.059" in out
    assert mastermind("grade -", stdin="1122 0 0\n1111 1 0").refused("row 2", "no code fits")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_groups(mastermind, encoding):
    def game(by, *rows):
        return {"board": "6x4", "by": by, "rows": rows}

    twice = game("a", ["1111", 0, 0], ["1111", 0, 0])
    write(twice, game("a", ["1123", 4, 0]), game("a", ["1122", 0, 0]), game(7), encoding=encoding)
    groups = mastermind("grade games.jsonl --by by --json").json["groups"]
    assert [(group["group"], group["games"]) for group in groups] == [("a", 3), ("7", 1)]
    lost, found = 693 / 1296 + 1 + 77 / 1296, groups[0]
    assert found["solved"] == 1 / 3
    assert found["contradicting"] == found["repeating"] == 1 / 4
    for key, mean in ("regret_a_game", lost / 3), ("regret_a_move", lost / 4):
        low, high = found[key]["ci95"]
        assert found[key]["mean"] == pytest.approx(mean)
        assert 0 <= low < mean < high <= 12
    assert "33.3%" in mastermind("grade games.jsonl --by by").out


def test_a_damaged_game_is_named_and_costs_no_other(mastermind):
    damaged = [
        '{"board": "6x4", "rows": [["11',
        "[" * 100_000,
        {"rows": []},
        {"board": "6x4", "rows": [[1122, 1, 0]]},
        {"board": "6x4", "rows": [["1122", True, 0]]},
        {"board": "6x4", "rows": [{"guess": "1122"}]},
        {"board": "6x4", "rows": [["1122", 0, 0], ["1111", 1, 0]]},
        {"board": ["6x4"], "rows": []},
    ]
    write(GAME, *damaged, "", GAME)
    ran = mastermind("grade games.jsonl --json")
    assert ran.code == 2
    assert [game.get("line") for game in ran.json["games"]] == [None, *range(2, 10), None]
    assert all(f"line {number}: " in ran.err for number in range(2, 10))
    assert ran.json["groups"][0]["games"] == 2


def test_a_line_that_is_cut_or_too_long_costs_no_other(mastermind, monkeypatch):
    monkeypatch.setattr("mm_gym.grading.records.MAX_LINE", 100)
    line = json.dumps(GAME | {"who": "Zoë"}, ensure_ascii=False).encode()
    stdin = b"\n".join([line, line[:-3], b"\0\x81", line * 9, line + b"\r", line])
    found = mastermind("grade - --by who --json", stdin=stdin).json
    assert [game.get("line") for game in found["games"]] == [None, 2, 3, 4, None, None]
    assert [(group["group"], group["games"]) for group in found["groups"]] == [("Zoë", 3)]


def test_a_table_that_lacks_a_game_says_so_and_how_to_mend_it(mastermind):
    game = {"board": "6x4", "secret": "1123"}
    write(game | {"guesses": ["1123"]}, game | {"guesses": ["1178", "1123"]})
    ran = mastermind("grade games.jsonl")
    assert ran.code == 2
    assert "leaves out 1 line" in ran.out
    assert "write null" in ran.err
    write(game | {"guesses": ["1123"]}, game | {"guesses": [None, "1123"]})
    [group] = mastermind("grade games.jsonl --json").json["groups"]
    assert group["capped_mean"] == 1.5
    assert group["capped_regret"]["mean"] == 0.5


def test_a_repeated_digit_on_a_board_without_repeats(mastermind):
    record = json.dumps({"board": "10x3n", "rows": [["112", 0, 1], None]})
    first, second = mastermind("grade - --json", stdin=record).json["games"][0]["moves"]
    assert first["guess"] == "112"
    assert not first["consistent"]
    assert first["regret"] > 0
    assert second["guess"] is None
    assert second["regret"] == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no guesses"),
        (json.dumps(GAME, indent=2), "one game a line"),
        (json.dumps([GAME]), "one game a line"),
    ],
)
def test_a_file_that_is_no_game(mastermind, text, cause):
    assert mastermind("grade -", stdin=text).refused(cause)


def test_a_game_without_rows_is_counted_aloud(mastermind):
    write(GAME, GAME | {"rows": []})
    ran = mastermind("grade games.jsonl --json")
    assert ran.code == 0
    assert ran.json["groups"][0]["games"] == 2
    assert "No rows in 1 game" in ran.err


def test_logs_are_taken_as_they_come(mastermind):
    same_game = [
        {"player": "a", "rows": [["1122", 1, 0], ["3632", 4, 0]]},
        {"player": "a ", "secret": "3632", "guesses": ["1122", "3632"]},
        {"player": " a", "secret": [3, 6, 3, 2], "guesses": ["1 1 2 2", [3, 6, 3, 2]]},
        {"player": "a", "rows": [[[1, 1, 2, 2], 1, 0], ["3, 6, 3, 2", 4, 0]]},
    ]
    stdin = "\n".join(map(json.dumps, same_game))
    found = mastermind("grade - --board 6x4 --by player --json", stdin=stdin).json
    assert [group["games"] for group in found["groups"]] == [4]
    assert all(game == found["games"][0] for game in found["games"])
    assert found["games"][0]["moves"][0]["regret"] == 77 / 1296

    digits = '{"board": "10x2", "secret": "90", "guesses": ["01", [1, 0], "90"]}'
    [game] = mastermind("grade - --json", stdin=digits).json["games"]
    assert [(m["guess"], m["candidates"]) for m in game["moves"]][:2] == [("01", 100), ("10", 16)]
    Path("array.jsonl").write_text(json.dumps(same_game, indent=1))
    assert mastermind("grade array.jsonl").refused("one game a line")


def test_a_runs_folder_is_graded_as_the_run_was(mastermind):
    run = "evaluate --agent merc --agent entropy --board 4x3 --all-secrets --json"
    mastermind(f"{run} --out run")
    expected = {r["agent"]: r["regret"]["mean"] for r in mastermind(f"{run} --regret").results}
    groups = mastermind("grade run --json").json["groups"]
    assert {g["group"]: g["regret_a_game"]["mean"] for g in groups} == pytest.approx(expected)
    assert mastermind("grade run/trees").refused("not one of a run")

"""The agents' own reasons."""

from collections import Counter

import pytest
import twin

from mm_gym import Board
from mm_gym.agents import make
from mm_gym.agents.catalog import CATALOG
from mm_gym.envs.observation import write_rows
from mm_gym.game import Game
from mm_gym.play.watching import seeded, watch_game

BOARD = Board(4, 4)


def moves_of(spec, seed):
    """Yield each guess with the candidates before it, the rows before it, and its reason."""
    game = Game(BOARD, seeded(BOARD, seed)[0], 30)
    for reason in watch_game(spec, make(spec), game, seed):
        *before, row = game.rows
        yield row.guess, twin.fitting(BOARD, before), before, reason


@pytest.mark.parametrize("spec", sorted(CATALOG.keys() - {"llm", "learned-raw"}))
def test_asking_changes_no_game(spec):
    for seed in range(3):
        agent, game = make(spec), Game(BOARD, seeded(BOARD, seed)[0], 30)
        agent.reset(BOARD, seeded(BOARD, seed)[1])
        while not game.over:
            game.play(BOARD.decode(agent.act(write_rows(BOARD, game.rows, 30))))
        moves = list(moves_of(spec, seed))
        assert [guess for guess, *_ in moves] == [row.guess for row in game.rows]
        assert all(reason.in_words(BOARD.text).endswith(".") for *_, reason in moves)


def test_the_figures_are_those_of_each_definition():
    checked = Counter()
    for spec in "knuth", "merc", "sa":
        for _, fits, rows, reason in (move for seed in range(8) for move in moves_of(spec, seed)):
            for index, findings in reason.rivals:
                code = BOARD.decode(index)
                if spec == "knuth":
                    expected = (str(max(map(len, twin.parts(code, fits)))),)
                elif spec == "merc":
                    master = BOARD.decode(reason.about)
                    reply = twin.score(code, master)
                    count = [twin.score(each, master) for each in fits].count(reply)
                    expected = "{}B {}W".format(*reply), str(count)
                else:
                    replies = [(twin.score(guess, code), real) for guess, *real in rows]
                    score = sum(abs(b - c) + abs(w - x) for (b, w), (c, x) in replies)
                    expected = str(score), f"{min(2 / (score + 1), 1):.0%}"
                assert findings == expected
                checked[spec] += 1
    assert min(checked[spec] for spec in ("knuth", "merc", "sa")) > 10


def test_a_reason_tells_of_ties_and_of_a_guess_that_cannot_win():
    for spec in "knuth", "merc", "sa":
        moves = [move for seed in range(8) for move in moves_of(spec, seed) if move[3].rivals]
        assert len(moves) > 5
        for guess, fits, _, reason in moves:
            if spec == "sa":
                assert ("cannot win" in reason.sentence) == (guess not in fits)
                continue
            if spec == "knuth":
                costs = [max(map(len, twin.parts(code, fits))) for code in fits]
            else:
                replies = [twin.score(code, BOARD.decode(reason.about)) for code in fits]
                costs = [replies.count(reply) for reply in replies]
                assert reason.about in [rival.code for rival in reason.rivals]
            tied = costs.count(min(costs))
            assert (f" {tied} codes tie" if tied > 1 else "No other") in reason.sentence

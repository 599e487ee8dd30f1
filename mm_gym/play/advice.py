"""What can be said about a game so far: the codes left, a guess and why, or the suspect rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mm_gym import batch
from mm_gym.agents.agent import Agent
from mm_gym.agents.optimal import Optimal
from mm_gym.agents.spec import build, errors_attributed_to, guess_of
from mm_gym.board import Board, Pegs, Row
from mm_gym.engine.jit import NotCompiled, clock, without_compiling
from mm_gym.engine.space import MAX_SEARCHED
from mm_gym.envs.observation import DEFAULT_ROWS, write_rows
from mm_gym.game import fits, is_won
from mm_gym.notation.palette import Palette
from mm_gym.play.suspects import Suspects, find_suspects
from mm_gym.policy import Policy
from mm_gym.runtime.wording import plural
from mm_gym.search.book import book_of
from mm_gym.search.candidate_finder import CandidateFinder
from mm_gym.search.judge import judge_of
from mm_gym.search.reply_table import MAX_TABULATED

_PAIRS_A_MOVE = 2**32  # guesses times candidates that the engine compares in a few seconds
_LISTED = 8  # as few candidates as this are shown
_LISTED_IF_ASKED = 300

_COUNTING_EFFORT = 6  # a few seconds
_SECONDS_TO_PROVE = 3

_PROVED = "No guess wins in fewer turns, on average."
_TOO_MANY = "It is a good guess. Too many codes remain to prove it the best."
_NOT_COMPILED = (
    "It is a good guess, but not proved the best: the engine is not compiled yet. "
    "That takes half a minute, at the end of a game or with the agent optimal."
)


class Split(NamedTuple):
    """How many candidates a guess leaves."""

    mean: float
    worst: int

    @classmethod
    def of(cls, board: Board, guess: Pegs, codes: np.ndarray) -> "Split":
        sizes = batch.parts_of(board, guess, codes).values()
        return cls(sum(size**2 for size in sizes) / codes.shape[1], max(sizes))

    def __str__(self) -> str:
        return f"{self.mean:,.1f} codes on average and {self.worst:,} at worst"


class Facts(NamedTuple):
    bounds: tuple[int, int]  # how many codes fit, at least and at most
    codes: np.ndarray | None  # their batch, if they can be listed
    summary: str  # what remains, or why nothing does
    suspects: Suspects


class Advice(NamedTuple):
    bounds: tuple[int, int]  # how many codes fit, at least and at most
    guess: Pegs | None  # None if no code fits
    summary: str  # what remains, or why nothing does
    reason: str  # for the guess
    suspects: Suspects
    proved: bool = False  # the guess is known to be a best one

    @property
    def remaining(self) -> int | None:
        """How many codes fit, or None if counting them would be slow."""
        return self.bounds[0] if self.bounds[0] == self.bounds[1] else None


class Adviser:
    """The one source of hints, for `hint`, `play` and the page.

    It gives a best guess where the book has one, or the Judge proves one quickly. Otherwise it asks
    `expected-size`, or `sampled-entropy` where that is slow, and says so. With `spec`, it asks that
    agent.
    """

    def __init__(self, palette: Palette, spec: str | None = None) -> None:
        self.board, self._write, self._spec = palette.board, palette.write, spec
        self._policies: dict[str, Policy] = {}
        if spec is not None:
            self._policy(spec)  # refuse a bad one before the game begins

    def facts(self, rows: Sequence[Row]) -> Facts:
        bounds, codes = self._candidates(rows)
        if bounds[1] > 0:
            return Facts(bounds, codes, self._remaining(bounds, codes), {})
        suspects, complete = find_suspects(self.board, rows)
        doubts = self._doubts(rows, suspects) if suspects or complete else "No code fits."
        if not complete:
            doubts += "\nOn so large a board, the search for a wrong row was cut short."
        return Facts(bounds, codes, doubts, suspects)

    def advise(self, rows: Sequence[Row]) -> Advice:
        bounds, codes, summary, suspects = self.facts(rows)
        if bounds[1] == 0:
            return Advice(bounds, None, summary, "", suspects)
        if is_won(self.board, rows):
            guess, claim = rows[-1].guess, ""
        elif self._spec is not None:
            guess, agent = self._ask(self._spec, rows), self._policy(self._spec)
            claim = _PROVED if isinstance(agent, Optimal) and agent.guess_is_proved() else ""
        elif codes is not None and codes.shape[1] <= 2:
            guess, claim = tuple(codes[:, 0].tolist()), _PROVED
        else:
            guess, claim = self._best_or_quick(rows, bounds[1], codes)
        reason = self._reason(rows, bounds, codes, guess)
        return Advice(bounds, guess, summary, f"{claim} {reason}".strip(), {}, claim == _PROVED)

    def listing(self, rows: Sequence[Row]) -> str:
        """Return the codes that remain, up to a screenful."""
        bounds, codes = self._candidates(rows)
        if codes is None or codes.shape[1] <= _LISTED:
            return self._remaining(bounds, codes)
        shown = ", ".join(map(self._write, sorted(codes[:, :_LISTED_IF_ASKED].T.tolist())))
        more = codes.shape[1] - _LISTED_IF_ASKED
        return (
            f"{self._remaining(bounds, codes)} {shown}{f', and {more:,} more' if more > 0 else ''}."
        )

    def _best_or_quick(
        self, rows: Sequence[Row], remaining: int, codes: np.ndarray | None
    ) -> tuple[Pegs, str]:
        """Return a guess, and what can be claimed for it."""
        book = book_of(self.board)
        if book and (entry := book.look_up(rows)):
            return entry.guess, _PROVED
        judge, claim = judge_of(self.board), _TOO_MANY
        deadline = clock() + _SECONDS_TO_PROVE

        def give_up_in_time(*_: object) -> None:
            if clock() > deadline:
                raise TimeoutError

        if judge.is_exact(remaining):
            try:
                with without_compiling(), judge.reporting(give_up_in_time):
                    return self.board.decode(judge.best_guess(rows)), _PROVED
            except NotCompiled:
                claim = _NOT_COMPILED
            except TimeoutError:
                pass
        return self._ask("expected-size" if self._quick(codes) else "sampled-entropy", rows), claim

    def _candidates(self, rows: Sequence[Row]) -> tuple[tuple[int, int], np.ndarray | None]:
        """Return bounds on the number of codes that fit, and their batch if they can be listed."""
        board = self.board
        if board.size <= batch.MAX_LISTED:
            codes = batch.all_codes(board).take(batch.fitting(board, rows), axis=1)
            return (codes.shape[1], codes.shape[1]), codes
        finder = CandidateFinder(board, rows)
        least, most = finder.count(effort=_COUNTING_EFFORT)
        return (least, most), finder.listed() if least == most else None

    def _remaining(self, bounds: tuple[int, int], codes: np.ndarray | None) -> str:
        """Say how many codes fit, and which if they are few."""
        least, most = bounds
        if least < most:
            span = f"from {least:,} to" if least else "at most"
            return f"Counting would be slow: {span} {most:,} codes remain."
        text = "1 code remains" if least == 1 else f"{plural(least, 'code')} remain"
        if codes is None or not 0 < least <= _LISTED:
            return f"{text}."
        return f"{text}: {', '.join(self._write(code) for code in sorted(codes.T.tolist()))}."

    def _reason(
        self,
        rows: Sequence[Row],
        bounds: tuple[int, int],
        codes: np.ndarray | None,
        guess: Pegs,
    ) -> str:
        """Say what a guess is good for, above all if it cannot be the secret."""
        could_win = fits(self.board, rows, guess)
        if codes is None:
            if could_win:
                return "It could be the secret."
            text = "It cannot be the secret, but its key pegs will narrow the search more."
            if bounds[0] == 0:
                text += " If this keeps happening, check that the rows are scored right."
            return text
        if could_win and codes.shape[1] == 1:
            return "It is the secret."
        split = Split.of(self.board, guess, codes)
        if could_win:
            return f"It could be the secret, and it leaves {split}."
        if split.worst == codes.shape[1]:
            return "It cannot be the secret, and it tells nothing new. Try another `agent`."
        text = (
            f"It cannot be the secret, but it tells the remaining codes apart: it leaves {split}."
        )
        if self.board.size > MAX_TABULATED:  # a rival is not worth a wait for the compiler
            return text
        rival = self._ask("expected-size,pool=consistent", rows)
        theirs = Split.of(self.board, rival, codes)
        if split.mean < theirs.mean:  # the best guess may leave more, and still end sooner
            text += f" The best guess that could win, {self._write(rival)}, leaves {theirs}."
        return text

    def _doubts(self, rows: Sequence[Row], suspects: Suspects) -> str:
        """Explain why no code fits."""
        if not suspects:
            return "No code fits, and no single row is to blame. Check every row, and `board`."
        lines = ["No code fits every row. If only one row is scored wrongly, it is:"]
        for number, replies in suspects.items():
            guess, black, white = rows[number - 1]
            fitting = ", ".join("{}B{}W".format(*reply) for reply in replies)
            lines.append(
                f"  {'row' if len(lines) == 1 else 'or row'} {number}, {self._write(guess)}, "
                f"scored {black}B{white}W. These would fit: {fitting}."
            )
        return "\n".join(lines)

    def _quick(self, codes: np.ndarray | None) -> bool:
        size = self.board.size
        if codes is None or size > MAX_SEARCHED:
            return False
        return codes.shape[1] * size <= _PAIRS_A_MOVE

    def _policy(self, spec: str) -> Policy:
        if spec not in self._policies:
            policy = self._policies[spec] = build(spec)
            if isinstance(policy, Agent):
                policy.admit(self.board)
        return self._policies[spec]

    def _ask(self, spec: str, rows: Sequence[Row]) -> Pegs:
        """Let an agent take the game over. The same rows always get the same guess."""
        policy, turn = self._policy(spec), len(rows) + 1
        with errors_attributed_to(spec, "before its first guess"):
            policy.reset(self.board, np.random.default_rng(turn))
        height = max(DEFAULT_ROWS, len(rows))
        return guess_of(spec, policy, self.board, write_rows(self.board, rows, height), turn)

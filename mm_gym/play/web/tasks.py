"""The answers that need the engine. They are worked out in a process that can be stopped."""

import re
from functools import lru_cache
from typing import Any

from mm_gym import batch
from mm_gym.agents.agent import Agent, Reason
from mm_gym.agents.catalog import CATALOG
from mm_gym.agents.spec import make
from mm_gym.board import Board, Row
from mm_gym.game import Game
from mm_gym.notation.palette import Palette
from mm_gym.play.advice import Adviser
from mm_gym.play.review import review_of, word_for
from mm_gym.play.suspects import likeliest_mends
from mm_gym.play.watching import seeded, watch_game
from mm_gym.play.web.requests import MAX_AGENTS, Json, Request
from mm_gym.play.web.strategy import MAX_CODES, nested, tree_of
from mm_gym.play.web.wording import in_the_pages_words
from mm_gym.runtime.errors import BadInput, unknown
from mm_gym.runtime.wording import plural
from mm_gym.search.book import book_of
from mm_gym.search.judge import Loss, judge_of
from mm_gym.search.solver import Solver
from mm_gym.search.tree import Tree

WATCHED_TURNS = 20
_CODES_SHOWN = 60
AGENTS = [name for name in CATALOG if name not in ("llm", "learned-graph")]  # these need extras
# The options that a request may set, with the form of each value. None names a file or a host.
_OPTIONS = {
    **dict.fromkeys(["pool", "ties", "neighbors", "on_reject", "masters"], r"[a-z]{1,10}"),
    "opening": r"[0-9A-Za-z]{1,15}",
    "alpha": r"[0-9]{1,2}(\.[0-9]{1,3})?",
    "width": r"[1-5]",
    "depth": r"[0-9]{1,2}",
}


def _built_in(spec: Any) -> Agent:
    if not isinstance(spec, str) or len(spec) > 100:
        raise BadInput("an agent is a name, with options after commas.")
    name, *options = spec.split(",")
    if name not in AGENTS:
        raise unknown("agent", name, AGENTS)
    for option in options:
        key, _, value = option.partition("=")
        if key not in _OPTIONS:
            raise unknown("option for the page", key, _OPTIONS)
        if not re.fullmatch(_OPTIONS[key], value):
            raise BadInput(f"the page does not take {option}. The command line has no such limit.")
    agent = make(spec)
    assert isinstance(agent, Agent)
    return agent


def agents(_: Request) -> Json:
    described = [
        {"name": name, "idea": CATALOG[name].idea, "deterministic": _built_in(name).deterministic}
        for name in AGENTS
    ]
    return {"agents": described}


@lru_cache(maxsize=8)
def _adviser_for(board: Board, names: str) -> Adviser:
    return Adviser(Palette(board, names))


def _adviser(request: Request) -> Adviser:
    """Return an adviser whose sentences write codes as the person does."""
    return _adviser_for(request.board, ",".join(request.own_palette().names))


def position(request: Request) -> Json:
    """Return the codes that fit some rows, or else the rows that may be scored wrongly."""
    rows = request.rows()
    facts = _adviser(request).facts(rows)
    codes = [] if facts.codes is None else facts.codes[:, :_CODES_SHOWN].T.tolist()
    least, most = facts.bounds
    count = plural(most, "code") if least == most else f"At most {most:,} codes"
    return {
        "fits": most > 0,
        "remaining": least if least == most else None,
        "count": f"{count} remain.",  # as text, since JavaScript would round a large number
        "codes": [request.palette.write(code) for code in sorted(codes)],
        "mends": [mend._asdict() for mend in likeliest_mends(request.board, rows, facts.suspects)],
    }


def hint(request: Request) -> Json:
    advice = _adviser(request).advise(request.rows())
    if advice.guess is None:
        raise BadInput("no code fits every row.")
    guess = request.palette.write(advice.guess)
    return {"guess": guess, "summary": advice.summary, "reason": in_the_pages_words(advice.reason)}


def review(request: Request) -> Json:
    board, hints = request.board, request.number("hints", WATCHED_TURNS)
    graded = review_of(board, request.rows())._replace(is_over=True, hints=hints)
    moves = []
    for move, luck in zip(graded.moves, graded.lucks, strict=True):
        is_counted = board.size <= MAX_CODES or move.candidates == board.size
        count = move.candidates if is_counted else int(float(f"{move.candidates:.2g}"))
        said = {"codes": f"{'' if is_counted else 'about '}{plural(count, 'code')}", "luck": luck}
        moves.append(
            move._asdict() | said | {"best": request.write(move.best), "word": word_for(move)}
        )
    return {"moves": moves, "verdict": graded.verdict, "exact": graded.exact}


def watch(request: Request) -> Json:
    """Play each agent against one secret. An agent that cannot play says so in its own place."""
    text = request.text("secret", 15)
    board, seed = request.board, request.seed()
    secret = board.index(request.code(text)) if text else seeded(board, seed)[0]
    games = []
    for spec in request.items("agents", MAX_AGENTS):
        agent, game = _built_in(spec), Game(board, secret, WATCHED_TURNS)
        try:
            moves = [_move(request, game.rows, why) for why in watch_game(spec, agent, game, seed)]
            games.append({"agent": spec, "moves": moves, "solved": game.solved})
        except BadInput as error:
            refusal = in_the_pages_words(error)
            games.append({"agent": spec, "moves": [], "solved": False, "refusal": refusal})
    return {"secret": request.write(secret), "games": games}


def _move(request: Request, rows: list[Row], reason: Reason | None) -> Json:
    *before, row = rows
    move = {"row": request.write_row(row), "parts": _parts(request.board, before, row)}
    if reason is not None:
        rivals = [[request.write(code), *findings] for code, findings in reason.rivals]
        sentence = reason.in_words(request.write)
        move["reason"] = {"sentence": sentence, "columns": reason.columns, "rivals": rivals}
    return move | _loss(request.board, before, row)._asdict()


def _loss(board: Board, before: list[Row], row: Row) -> Loss:
    """Grade a guess. One from the book needs nothing compiled."""
    book = book_of(board)
    if book and book.plays(before, row.guess):
        return Loss(0.0, len(batch.fitting(board, before)), exact=True)
    return judge_of(board).loss(before, row.guess)


def _parts(board: Board, before: list[Row], row: Row) -> Any:
    """Return [black, white, candidates] for each reply that a guess could have got."""
    if board.size > MAX_CODES:
        return []
    codes = batch.all_codes(board)[:, batch.fitting(board, before)]
    return [[*reply, size] for reply, size in batch.parts_of(board, row.guess, codes).items()]


@lru_cache(maxsize=8)
def _tree(spec: str, board: Board) -> Tree:
    return tree_of(spec, _built_in(spec), board)


def strategy(request: Request) -> Json:
    return {"tree": nested(_tree(request.text("agent", 100), request.board), request.write)}


def warm_up(request: Request) -> Json:
    """Compile the engine, and solve the board that the page opens with."""
    judge_of(request.board).warm_up()
    for name in ("knuth", "merc"):
        list(watch_game(name, _built_in(name), Game(request.board, 0, WATCHED_TURNS), 0))
    return hint(request)


def warm_up_search(request: Request) -> Json:
    Solver(request.board).warm_up()
    return {}

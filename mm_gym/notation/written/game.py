"""Reading a written game: its legends first, then each line as a heading, a turn or a title.

docs/reference/written-games.md states the grammar. Whatever the result rests on that the file does
not say goes into `WrittenGame.assumed`.
"""

import contextlib
import re
from collections import deque
from functools import partial
from typing import NamedTuple

from mm_gym.board import Board, Row
from mm_gym.game import is_won
from mm_gym.notation.palette import Palette, UnknownColor
from mm_gym.notation.tokens import Token, scan, words_of
from mm_gym.notation.vocabulary import BLACK, COUNTS, DRAWN_COLORS, NOTHING, OPENERS, STEMS, TURN
from mm_gym.notation.written import doubts, rows
from mm_gym.notation.written.headings import Heading, read_heading
from mm_gym.notation.written.key_pegs import Assumption, ImpossibleReply, KeyPegs
from mm_gym.notation.written.legend import EXAMPLE, NO_LEGEND, Legend, UnknownSigns, read_legend
from mm_gym.notation.written.questions import (
    Line,
    Passage,
    Retyped,
    Unread,
    numbered,
    typed_rows,
)
from mm_gym.notation.written.rows import MAX_LINE, clean, read_row
from mm_gym.runtime.errors import BadInput, Kind, Remark
from mm_gym.runtime.files import decode

MAX_BYTES = 2**18
MAX_LINES = 2000
_TURNS = {"guesses", "tries", *(word + "s" for word in TURN)}
_SPREADSHEET_ERROR = re.compile(r'"?(#N/A|#[A-Z/0]+[!?]|###+)"?[,;\t]')
_A_FEW_WORDS = re.compile(r"\W*+[^\W\d]++(?:[^\w'.]++[^\W\d]++){1,5}[^\w.!]*")
_NO_LEADING_ZERO = re.compile(
    r"(start|begin|lead|first).*\b(zeros?|0)\b|\bzero.*(start|first)", re.I
)


class WrittenGame(NamedTuple):
    rows: list[Row]  # a guess need not be a code of the board
    assumed: list[str]  # a sentence for each thing that the file does not say
    notes: list[str]  # on what was skipped, or read in an unusual way
    palette: Palette  # as the file spells the colors
    may_be_swapped: bool = False  # something suggests that its black is our white

    def swapped(self) -> "WrittenGame":
        """Return the game with black and white the other way round."""
        said = "As you answered, black and white are swapped after that reading."
        assumed = [*self.assumed, said]
        return WrittenGame(doubts.swapped(self.rows), assumed, self.notes, self.palette)


def read_game(
    palette: Palette, data: bytes, legend: Legend = NO_LEGEND, retyped: Retyped | None = None
) -> WrittenGame:
    """Return the game in a file's bytes, or raise `Unread`.

    The last two arguments answer that. `retyped` is None if there is no one to ask.
    """
    texts = re.split(r"\r\n|[\n\r\x85\u2028\u2029]", decode(data))
    if len(texts) > MAX_LINES:
        raise BadInput(f"the file has more than {MAX_LINES:,} lines. Keep one game in it.")
    own, lines = _without_legends(palette, numbered(texts, retyped or {}))
    keys = KeyPegs(palette.board, own.overridden_by(legend))

    trial = _Reader(palette, keys, lines)  # a later line may explain a sign on an early one
    errors = [fault.error for fault in trial.read_all()]
    if other := _palette_for(palette, errors, by_initials=not trial.rows):
        game = read_game(other, data, legend, retyped)
        said = f"The colors are taken to be {', '.join(other.names)}. If not, set `colors`."
        return game if other.names[0] == "0" else game._replace(assumed=[said, *game.assumed])
    reader = _Reader(palette, keys, lines)
    if faults := reader.read_all():
        if isinstance(error := faults[0].error, ImpossibleReply):
            error.args = (f"{error} {reader.legend_that_works()}".strip(),)
        raise Unread(faults, lines, keys.signs.read_as)
    if hidden := reader.game_in_comments():
        if retyped is not None:
            raise Unread([hidden], lines)
        reader.assumed.append(f"Line {hidden.faulty.number}: {hidden.error}")
    return reader.game(retyped or {})


def _rows_with(
    palette: Palette, lines: list[Line], legend: Legend, change: Legend
) -> list[Row] | None:
    """Return a game's rows after a change to its legend, or None if it then has a fault."""
    keys = KeyPegs(palette.board, legend.overridden_by(change))
    _Reader(palette, keys, lines).read_all()  # the trial
    reader = _Reader(palette, keys, lines)
    return None if reader.read_all() else reader.rows


def _palette_for(palette: Palette, errors: list[BadInput], by_initials: bool) -> Palette | None:
    """Return the usual names that have a color which was not known: a lock's digits, or colors."""
    unknown = {error.word for error in errors if isinstance(error, UnknownColor)}
    for names in "0123456789", DRAWN_COLORS[: palette.board.colors]:
        known = {*names, *(name[0] for name in names if by_initials)}
        if not palette.named and len(names) == palette.board.colors and unknown & known:
            return Palette(palette.board, ",".join(names))
    return None


def notes_on_guesses(board: Board, rows: list[Row]) -> list[str]:
    """Say how the guesses that the board forbids are taken."""
    notes = []
    for number, row in enumerate(rows, start=1):
        if not board.repeats and len({*row.guess}) < board.pegs:
            notes.append(
                f"Row {number} repeats a digit or color. Each peg of the secret is taken to score "
                "only once."
            )
        elif not board.allows(row.guess):
            notes.append(f"Row {number} starts with 0. It is taken to score like any other guess.")
    return notes


def _without_legends(palette: Palette, lines: list[Line]) -> tuple[Legend, list[Line]]:
    """Return what a file's legends say together, wherever they stand, and its other lines."""
    legend, others = NO_LEGEND, []
    for line in lines:
        try:
            found = None if _begins_with_a_guess(palette, line.text) else read_legend(line.text)
            if found and any(
                legend.meanings.get(s, kind) != kind for s, kind in found.meanings.items()
            ):
                raise BadInput(
                    "an earlier legend gives one of its signs another meaning. Keep one."
                )
        except BadInput as error:
            raise Unread([Passage([line], line, error)], lines) from None
        if found:
            legend = legend.overridden_by(found)
        else:
            others.append(line)
    return legend, others


def _begins_with_a_guess(palette: Palette, text: str) -> bool:
    """Tell a row such as "1122 = black" from a legend."""
    before = re.split("[=:]", text)[0]
    with contextlib.suppress(BadInput):
        read_row(palette, KeyPegs(palette.board), clean(palette, before))
        return True
    return len(text) > MAX_LINE


class _Reader:
    """One pass over a game's lines."""

    def __init__(self, palette: Palette, keys: KeyPegs, lines: list[Line]) -> None:
        self.rows: list[Row] = []
        self.assumed: list[str] = []
        self.notes: list[str] = []
        self._palette, self._board, self._keys = palette, palette.board, keys
        self._lines, self._waiting = lines, deque(lines)
        self._has_unmarked_rows = any(line.text.lstrip()[0].isdecimal() for line in lines)
        self._taken: list[Line] = []  # for the row that is being read
        self._may_be_a_remark = False  # if those lines turn out to have a fault
        self._table = Heading([])
        self._comments: list[Line] = []
        self._row_above: Line | None = None  # the line before this one, if it is a whole row
        self._unknown_heading: Line | None = None
        keys.start_again()

    def read_all(self) -> list[Passage]:
        """Read every line. Return those that failed, each with the key pegs below it."""
        faults = []
        while self._waiting:
            line = self._waiting.popleft()
            self._taken, self._may_be_a_remark = [line], False
            try:
                self._read(line)
            except BadInput as error:
                faults.append(Passage(self._taken, line, error, self._may_be_a_remark))
        return faults

    def game(self, retyped: Retyped) -> WrittenGame:
        """Return the game that has been read, with all that the reading rests on."""
        keys, found = self._keys, self.rows
        assumed = [*self.assumed, *map(str, keys.assumed), *notes_on_guesses(self._board, found)]
        if retyped:
            numbers = ", ".join(map(str, sorted(retyped)))
            assumed.append(f"Your answers stand in for these lines: {numbers}.")
        doubt = "" if keys.order else doubts.doubt_about_order(self._palette, found)
        is_doubted = bool(doubt) or Assumption.FIRST_COW_IS_WHITE in keys.assumed
        if not doubt and keys.signs.read_as and doubts.no_code_fits(self._board, found):
            doubt = self.legend_that_works()
        can_swap = not retyped and all(keys.can_happen(row.white, row.black) for row in found)
        assumed += [doubt] if doubt else []
        return WrittenGame(found, assumed, self.notes, self._palette, is_doubted and can_swap)

    def legend_that_works(self) -> str:
        """Return a sentence on another reading of the key pegs that makes sense, or nothing."""
        reread = partial(_rows_with, self._palette, self._lines, self._keys.legend)
        return doubts.legend_that_works(self._keys, reread)

    def game_in_comments(self) -> Passage | None:
        """Return the comments, if there are no rows and one of them looks like a turn."""
        error = BadInput(
            "it is a comment, so the game has no rows. If it is a row, take out the # or //."
        )
        for line in [] if self.rows else self._comments:
            if rows.like_turn(self._palette, scan(line.text.lstrip(" #/"))):
                return Passage(self._comments, line, error)
        return None

    def _read(self, line: Line) -> None:
        cell = _SPREADSHEET_ERROR.match(line.text)
        if cell:
            raise BadInput(f"a cell holds the spreadsheet's error {cell[1]}. Fill it in.")
        tokens, above, self._row_above = self._clean(line), self._row_above, None
        if line.is_retyped:
            for row in typed_rows(self._palette, line.text):
                self._add(row, line)
        elif self._is_blank(tokens):
            self._comments.append(line)
            self._skip(line, is_a_comment=True)
        elif not self._takes_numbered_heading(line):
            try:
                found = self._row_in(tokens)
            except BadInput as error:
                has_a_guess = rows.like_guess(self._palette, words_of(tokens))
                if above and self._counts_in(tokens) and not has_a_guess:
                    self._taken = [above, line]  # it may be the rest of that reply
                if not (above and self._ends_the_row(above, line, tokens)):
                    self._read_as_no_row(line, tokens, error)
            else:
                self._add(found, line)
                self._row_above = line if isinstance(found, Row) else None

    def _ends_the_row(self, above: Line, line: Line, tokens: list[Token]) -> bool:
        """Take a line with one count as the rest of the reply above it, if that can be read."""
        if len(self._counts_in(tokens)) != 1 or not self._is_among_rows:
            return False
        try:
            row = read_row(self._palette, self._keys, self._clean(above) + scan("\n") + tokens)
        except BadInput as error:
            if isinstance(error, UnknownSigns) and len(self._keys.pieces(tokens)) == 2:
                raise
            return False
        assert isinstance(row, Row)
        self.rows[-1] = row
        self.assumed.append(
            f"Line {line.number}, {line.quoted}, is read as part of the reply above."
        )
        return True

    def _counts_in(self, tokens: list[Token]) -> list[str]:
        """Return the numbers that could count key pegs, unlike the 3 of "Round 3" or "3 tries"."""
        words = [word for word in words_of(tokens) if word.isalnum() and word not in NOTHING]
        counts = [
            COUNTS.get(word, word)
            for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False)
            if before not in TURN and after not in _TURNS
        ]
        return [count for count in counts if count.isdecimal() and int(count) <= self._board.pegs]

    def _clean(self, line: Line) -> list[Token]:
        return clean(self._palette, line.text, self._keys.legend)

    def _is_blank(self, tokens: list[Token]) -> bool:
        """Tell whether a line is only a comment or a rule, such as "-----"."""
        pieces = self._keys.pieces(tokens)
        has_key_pegs = any(piece.meaning or piece.text == "+" for piece in pieces)
        is_drawn = has_key_pegs and len(tokens) <= self._board.pegs
        return not is_drawn and {*words_of(tokens)} <= {"*"}

    def _row_in(self, tokens: list[Token]) -> Row | tuple[int, ...] | None:
        """Return a line's row, or its guess alone, or None for an empty line of a table."""
        if self._table.delimiter not in [token.key for token in tokens]:
            return read_row(self._palette, self._keys, tokens)
        cells, counts = self._table.cut(tokens)
        if not (counts or words_of(cells)):
            return None
        guess = read_row(self._palette, self._keys, cells)
        if isinstance(guess, Row):
            raise BadInput(f"its guess has more than {self._board.pegs} pegs.")
        return Row(guess, *self._keys.read(counts))

    def _add(self, found: Row | tuple[int, ...] | None, line: Line) -> None:
        if found is None or self._is_echoed(found):
            return
        row = found if isinstance(found, Row) else self._with_key_pegs_below(found, line)
        if row is None:
            return
        if is_won(self._board, self.rows):
            raise BadInput("the guess before it won. Keep one game in a file, oldest guess first.")
        self.rows.append(row)
        self._question_heading()
        if line.text.lstrip().startswith("#") and self._has_unmarked_rows:
            self.assumed.append(f'Line {line.number} is read as a row. A comment begins with "# ".')

    def _is_echoed(self, found: Row | tuple[int, ...]) -> bool:
        """Tell whether a guess alone comes again on the next line, there with its key pegs."""
        if isinstance(found, Row) or not self._waiting:
            return False
        below = self._any_row_in(self._waiting[0])
        return isinstance(below, Row) and below.guess == found

    def _question_heading(self) -> None:
        """Say so if bare numbers stand under a line that may have told their order."""
        line = self._unknown_heading
        if Assumption.BLACK_FIRST in self._keys.assumed and line is not None:
            self._unknown_heading = None
            self.assumed.append(
                f"Line {line.number}, {line.quoted}, is not understood as a heading. If it names "
                'the counts, add a line "black first" or "white first".'
            )

    def _with_key_pegs_below(self, guess: tuple[int, ...], line: Line) -> Row | None:
        """Return the row of a guess that stands alone, or None for a last guess with no reply."""
        reply = self._reply_below()
        try:
            return Row(guess, *self._keys.read(reply))
        except BadInput as error:
            is_last = bool(self.rows) and not any(map(self._any_row_in, self._waiting))
            if is_last and (not reply or self._is_a_remark(reply)):
                self._leave_out(line)
                return None
            if reply and not isinstance(error, ImpossibleReply):
                error.args = (f"it has no key pegs. Below it, {error}",)
            self._may_be_a_remark = True
            raise

    def _is_a_remark(self, tokens: list[Token]) -> bool:
        """Tell words such as "Well done!" from key pegs that are unknown or mistyped."""
        others = [token for token in tokens if STEMS.get(token.key) != "right"]
        return (
            any(word.isalpha() and len({*word}) > 3 for word in words_of(tokens))
            and not self._counts_in(tokens)
            and not rows.like_turn(self._palette, others, self._keys.legend)
            and not rows.talks_of_key_pegs(others, self._keys.legend)
        )

    def _leave_out(self, line: Line) -> None:
        below = "".join(f", as is line {it.number}, {it.quoted}" for it in self._taken[1:])
        self.assumed.append(
            f"Line {line.number}, {line.quoted}, has no key pegs and is left out{below}. "
            'If that guess won, write "solved" after it.'
        )

    def _reply_below(self) -> list[Token]:
        """Take what may be the key pegs below a guess: one line, or two with a count each."""
        reply: list[Token] = []
        while self._waiting and len(self._waiting[0].text) <= MAX_LINE:
            tokens = self._clean(self._waiting[0])
            is_a_rule = not words_of(tokens) and len(tokens) > self._board.pegs
            if self._keys.pieces(tokens) and not is_a_rule:
                is_a_row = self._any_row_in(self._waiting[0])
                if is_a_row or (reply and not self._continues(reply, tokens)):
                    break
                reply += scan("\n") + tokens
            self._taken.append(self._waiting.popleft())
        return reply

    def _any_row_in(self, line: Line) -> Row | tuple[int, ...] | None:
        """Look ahead at a line, without noting its signs."""
        with contextlib.suppress(BadInput):
            keys = KeyPegs(self._board, self._keys.legend)
            return read_row(self._palette, keys, self._clean(line))
        return None

    def _continues(self, reply: list[Token], tokens: list[Token]) -> bool:
        counts = [sum(p.is_number for p in self._keys.pieces(part)) for part in (reply, tokens)]
        return counts == [1, 1] and rows.like_turn(self._palette, tokens, self._keys.legend)

    # Lines that are no row

    def _read_as_no_row(self, line: Line, tokens: list[Token], error: BadInput) -> None:
        """Take a line as a heading or a title. If it looks like a row, refuse it after all."""
        has_figures = bool(re.search(r"\d", line.text))
        rows.check_board(self._board, line.text)
        if not has_figures and self._takes_heading(line, only_if_clear=True):
            return
        table = self._table
        fills_the_table = table.delimiter and line.text.count(table.delimiter) >= table.width - 1
        if fills_the_table and has_figures:
            raise error
        self._may_be_a_remark = not isinstance(error, ImpossibleReply)
        if fills_the_table or rows.like_turn(self._palette, tokens, self._keys.legend):
            raise error
        if self._is_among_rows and self._counts_in(tokens):
            cure = 'If it is part of a reply, write that on its row\'s line, as in "1B2W".'
            raise BadInput(f"it has a count, but is no row. {cure}")
        self._skip(line, is_a_comment=False)

    @property
    def _is_among_rows(self) -> bool:
        return bool(self.rows) and not is_won(self._board, self.rows)

    def _skip(self, line: Line, is_a_comment: bool) -> None:
        tokens = scan(line.text)
        if not self.rows:
            rows.check_board(self._board, line.text)
        if self._takes_heading(line, only_if_clear=bool(self.rows)) and self._keys.order:
            return
        if rows.talks_of_key_pegs(tokens, self._keys.legend):
            self.assumed.append(
                f"Line {line.number}, {line.quoted}, is skipped, though it talks about key pegs. "
                f"If it changes what they mean, add a legend such as {EXAMPLE}."
            )
        elif self._board.leading_zero and _NO_LEADING_ZERO.search(line.text):
            remark = Remark(
                f"Line {line.number}, {line.quoted}, is skipped, and the secret may start with 0. "
                "If it may not, put z in `board`, as in 10x4nz."
            ).of_kind(Kind.ZERO_IS_ALLOWED, number=line.number, quoted=line.quoted)
            self.assumed.append(remark)
        elif not is_a_comment and not all(w in OPENERS or w.isdecimal() for w in words_of(tokens)):
            if self._is_among_rows:
                cure = "If it is part of a reply, put it on its row's line."
                self.assumed.append(f"Line {line.number}, {line.quoted}, is skipped. {cure}")
            else:
                self.notes.append(f"Line {line.number} is taken as a title: {line.quoted}")
            if not self.rows and _A_FEW_WORDS.fullmatch(line.text):
                self._unknown_heading = line

    def _takes_numbered_heading(self, line: Line) -> bool:
        """Take a heading such as "1,2,3,4,black,white", which could pass for a row."""
        if re.findall(r"\d+", line.text) != [str(peg + 1) for peg in range(self._board.pegs)]:
            return False
        heading = read_heading(scan(line.text), self._keys.legend)
        if heading is None or len(heading.guess) != self._board.pegs:
            return False
        if self.rows:
            return heading == self._table  # it may come again
        return self._takes_heading(line, only_if_clear=False)

    def _takes_heading(self, line: Line, only_if_clear: bool) -> bool:
        tokens = scan(line.text)
        words, heading = words_of(tokens), read_heading(tokens, self._keys.legend)
        if heading is None:
            return False
        is_clear = heading.order and not rows.like_guess(self._palette, words)
        if self.rows and len(words) < 3:  # "black white" is then a reply that has lost its guess
            is_clear = False
        if only_if_clear and not is_clear:
            return False
        self._table = heading
        stated = self._keys.legend.order
        if stated and heading.order not in ([], stated):
            self.notes.append(f"The legend's order overrides that of line {line.number}.")
        elif heading.order[1:] == [BLACK]:
            self.notes.append(f"Line {line.number} puts the black count second.")
        self._keys.order = stated or heading.order
        self._keys.doubt = f"line {line.number}"
        return True

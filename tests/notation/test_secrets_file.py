import pytest

from mm_gym import Board
from mm_gym.notation.secrets_file import codes_in_file
from mm_gym.runtime.errors import BadInput

BOARD = Board(6, 4)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "secrets.csv").write_text(text, "utf-8-sig")
        return [BOARD.text(code) for code in codes_in_file(BOARD, tmp_path / "secrets.csv")]

    return read


@pytest.mark.parametrize(
    "above",
    ["secret", '"Code"', "p1,p2,p3,p4", "Peg 1;Peg 2;Peg 3;Peg 4", "Held out, May 2026\n,,\ncode"],
)
def test_a_title_or_a_heading_is_skipped_aloud(read, caplog, above):
    assert read(f"{above}\n1,2,3,4\n6655\n") == ["1234", "6655"]
    assert "Line 1 of" in caplog.text


@pytest.mark.parametrize(
    "line", ["1237", "123", "12345", "l234", "12ab", "NaN", "1234 hard", "1,1234"]
)
def test_a_faulty_first_code_is_no_heading(read, line):
    with pytest.raises(BadInput, match="line 1"):
        read(f"{line}\n6655\n")


def test_words_among_the_codes_or_alone_are_refused(read):
    with pytest.raises(BadInput, match="line 3"):
        read("secret\n1234\nlost\n6655")
    with pytest.raises(BadInput, match="no codes"):
        read("secret\n")

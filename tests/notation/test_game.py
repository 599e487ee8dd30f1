import ast
import itertools
import re
from collections import Counter

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mm_gym import Board
from mm_gym.notation.palette import Palette
from mm_gym.notation.written.game import read_game
from mm_gym.notation.written.legend import NO_LEGEND, legend_flag
from mm_gym.notation.written.questions import Unread
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import decode
from mm_gym.theory import legal_replies

NAMES = "red,green,blue,yellow,orange,purple"
GAME = [("1122", 0, 2), ("3344", 0, 0), ("1256", 2, 1)]


def read(text, board="6x4", colors=None):
    board = Board.parse(board)
    data = text.encode() if isinstance(text, str) else text
    rows = read_game(Palette(board, colors), data).rows
    return [(Palette(board).write(guess), black, white) for guess, black, white in rows]


@pytest.mark.parametrize(
    "text",
    [
        "1122 0 2\n3344 0 0\n1256 2 1\n",
        "1122 0 2\r3344 0 0\r1256 2 1",
        "1122 0B2W\n3344 0b 0w\n1256 1w 2b",
        "1122 2W\n3344 none\n1256 2B+1W",
        "1,2,3,4,White,Black\n1,1,2,2,2,0\n3,3,4,4,0,0\n1,2,5,6,1,2",
        "Peg 1;Peg 2;Peg 3;Peg 4;White;Black\n1;1;2;2;2;0\n3;3;4;4;0;0\n1;2;5;6;1;2",
        "1122 B0W2\n3344 b:0 w:0\n1256 white=1, black=2",
        "1122: WW\n3344: -\n1256: BBW",
        "1122 ww..\n3344 ....\n1256 b b w .",
        "1122 WW--\n3344 ----\n1256 BWB-",
        "1122 - WW\n3344 - -\n1256 - BBW",
        "1122 ○○\n3344 —\n1256 ●●○",
        "1122 ⚪️⚪️\n3344 ∅\n1256 ⚫️⚫️⚪️",
        "1122 OO\n3344 -\n1256 XXO",
        "1122 oo\n3344 -\n1256 **o",
        "O = black, X = white\n1122 XX\n3344 -\n1256 OOX",
        "# + = black, - = white\n1122 --\n3344 none\n1256 ++-",
        "1122 +0 -2\n3344 +0-0\n1256 +2 -1",
        "1122 2B\n3344 0A0B\n1256 2A1B",
        "1122 0R2W\n3344 0 red 0 white\n1256 RRW",
        "1122 white white\n3344 nothing\n1256 black, black, white",
        "1122 two white pegs\n3344 no pegs\n1256 two blacks and one white.",
        "1122 0 bulls 2 cows\n3344 0B0C\n1256 2 exact, 1 misplaced",
        "1122 (0, 2)\n3344 (0,0)\n1256 [2/1]",
        "1122-0-2\n3344 - 0-0\n1256 – 2–1",
        "1122 02\n3344 00\n1256 21",
        "1122=>0:2\n3344 → 0 0\n1256 = 2|1",
        "1,1,2,2,0,2\n3,3,4,4,0,0\n1,2,5,6,2,1",
        "1-1-2-2 0 2\n[3, 3, 4, 4] (0, 0)\n1.2.5.6 2 1",
        "1. 1122 0 2\n2) 3344 0 0\n(3) 1256 2 1",
        "1: 1 1 2 2 0 2\n2.\t3 3 4 4\t0 0\n3   1 2 5 6   2 1",
        "1 1122 0 2\n2,3344,0,0\n03 1256 2 1",
        "#1 1122 0 2\n#2: 3344 0 0\n# 4444 0 0\nGuess #3 1256 2 1",
        "Guess 1: 1122, 0 black, 2 white\nTURN 2 - 3344: none\n3rd guess: 1256 2B1W",
        "guess: 1122, score: 0B2W\nguess=3344 black=0 white=0\nGuess 1256 got BBW",
        "- 1122 0 2\n* 3344 0 0\n• 1256 2 1",
        "１１２２　０　２\n3344\u00a00\u00a00\n1256 2 1 // close",
        "Sunday's game\n\n1 1 2 2 -> 0 black, 2 white\n3 3 4 4 -> 0 0  # nothing\n\n1256 2 1",
        "Game 12, 2026-12-21 14:30\n=====\n1122 0 2\n3344 0 0\n1256 2 1\nWhat should I try now?",
        "Mastermind 6x4, 21 December 2026\n1122 0 2\n3344 0 0\n1256 2 1",
        "guess;black;white\r\n1122;0;2\r\n3344;0;0\r\n1256;2;1\r\n;;\r\n",
        "Guess,White,Black\n1122,2,0\n3344,0,0\n1256,1,2",
        "Guess,White,Black\n1122.0,2.0,0.0\nGuess,White,Black\n3344,0,0\n1256,1,2",
        "Воскресенье\n1122 0 2\n3344 0 0\n1256 2 1".encode("cp1251"),
        "[SERVER] Chose [1 1 2 2]. Score: 0 black peg(s), 2 white peg(s).\n3344 0 0\n1256 2 1",
        "1122 0 Bull(s), 2 COW(S)\n3344 0 hit(s), 4 miss(es)\n1256 2 bull(s) 1 cow(s)",
        "mm> t 1 1 2 2\nblack: 0 white: 2\nmm> t 3 3 4 4\nnone\nmm> try 1 2 5 6\nBBW",
        "Then Ann went for 1122 and got two white\nnext came 3 3 4 4 none\nat last 1256 BBW",
        "and then red red green green 0 2\nso I chose blue blue yellow yellow: none\n1256 2 1",
        'sep=,\n"Guess","White pegs","Black pegs"\n"1122","2","0"\n3344,-,-\n"1,2,5,6",1,2',
        "#,guess,white,black\n1,1122,2,0\n2,3344,0,0\n3,1256,1,2",
        "# guess white black\n1122 2 0\n3344 0 0\n1256 1 2",
        "Guess  W  B\n1122   2  0\n3344   0  0\n1256   1  2",
        "white\tblack\tguess\n2\t0\t1122\n0\t0\t3344\n1\t2\t1256",
        "turn,p1,p2,p3,p4,w,b,notes\n1,1,1,2,2,2,0,hm\n2,3,3,4,4,0,0\n3,1,2,5,6,1,2,getting close",
        "| Turn | Guess | White | Black |\n|--|--|--|--|\n|1|1122|2|0|\n|2|3344|0|0|\n|3|1256|1|2|",
        "Versuch;Weiß;Schwarz\n1122;2;0\n3344;0;0\n1256;1;2",
        "1122 0 2\nclose, but not correct\n3344 0 0\nno white or red\n1256 2 1",
        "Game with Bob\n# 3 colors ruled out\n1122 0 2\n3344 0 0\n1256 2 1",
        "--- Sunday ---\n# 1 = red, 2 = green\n1122 -2 +0\n3344 0 0\n1256 -1 +2",
        "B = correct position, W = correct color\n1122 WW\n3344 -\n1256 2B1W",
        "B = right color, right place; W = right color, wrong place\n1122 WW\n3344 -\n1256 BBW",
        "○: black, ●: white\n1122 ●●\n3344 -\n1256 ○○●",
        "Key: black = O, white = X\n1122 XX\n3344 -\n1256 OOX",
        "X = miss, O = white\n1122 OOXX\n3344 XXXX\n1256 2 right place, 1 wrong place",
        "guess,wrong_pos,right_pos\n1122,2,0\n3344,0,0\n1256,1,2",
        "Guess,Right color,Right place\n1122,2,0\n3344,0,0\n1256,1,2",
        "Guess,P1,P2,P3,P4,Black,White\n1,1,1,2,2,0,2\n2,3,3,4,4,0,0\n3,1,2,5,6,2,1\n4,,,,,,",
        "Attempt,Black,White,Remaining\n1122,0,2,96\n3344,0,0,24\n1256,2,1,1",
        "turn,guess,result\n1,1122,0B2W\n2,3344,0B0W\n3,1256,2B1W",
        "Turn 1: 1 1 2 2\nExact: 0, Misplaced: 2\n\nTurn 2: 3 3 4 4\n0 0\nTurn 3: 1256\nBBW",
        ">>> 1122\n------\n0 bulls, 2 cows\n>>> 3344\n----\n>>> 1256\nCows: 1\nBulls: 2",
        "Enter your guess: 1122\nResponse: oo\nGuess # 2: 3344\nnone\n1256\n**o",
        "My guess is 1122. Black, white? 0,2\nGuess 2 is 3344 (from 96). White, black? 0,0\n"
        "I played 1256 and got one white, two black",
        "1122 -2\n3344 0\n1256 +2 -1",
        "**Clue 1:** 1122 - two colors are right, but both are in the wrong place.\n"
        "Clue #2: 3344 - all colors are wrong\n"
        "- **1256** - three are correct: two well placed and one wrongly placed",
        "1122: close, miss, close, miss\n3344: miss\n1256: hit hit close miss",
        "1122 0 right place, 2 right color\n3344 nothing is right\n1256 3 correct colors, 2 exact",
        '{"guess": ["1", "1", "2", "2"], "blackPegs": 0, "whitePegs": 2}\n3344 0 0\n1256 2 1',
        "white = right place, red = wrong place\n1122 2 red\n3344 none\n1256 2 white 1 red",
        "1122 ??\n3344 0 0\n1256 ++?\n# + = black, ? = white",
        "# = black, . = white\n1122 ..\n3344 none\n1256 ##.",
        "cow=black bull=white\n1122 2 bulls\n3344 0C0B\n1256 2 cows, 1 bull",
        "black = cow, white = bull\n1122 2 bulls\n3344 none\n1256 2 cows, 1 bull",
        "2 = black, 1 = white, 0 = none\n1122 1100\n3344 0000\n1256 2210",
        "al posto giusto = black; fuori posto = white\n1122 2 fuori posto\n3344 -\n"
        "1256 2 al posto giusto, 1 fuori posto",
        "бык = black, корова = white\nХод Корова Бык\n1122 2 0\n3344 0 0\n1256 1 2",
        "correct colors = white\n1122 2 correct colors\n3344 0 0\n1256 2 exact, 1 correct color",
        "white first\n1122 2 0\n3344 0 0\n1256 1 2",
        "1122 Pico Pico\n3344 Bagels\n1256 Fermi Fermi Pico",
        "1122 PP\n3344 B\n1256 FFP",
        "1122 2B\n3344 out\n1256 2S 1B",
        "Intento Picas Fijas\n1122 2 0\n3344 0 0\n1256 2 fijas, 1 pica",
        "Jugada #1: 1122 0 2\nAlice 3344 0 0\nEnter 4 digits (3/10): 1256\n2 bulls, 1 cow",
        "1. **1122** - 0B2W\n2. *3344*: **0 black, 0 white**\n3. `1256` *o*",
        "$ 1122\nGrade: 2 cows.\n3344 -> Kết quả: Bagels\nGuess #3:\n1256\nWell placed pieces: 2\n"
        "Misplaced pieces: 1",
        "Key pegs are listed as the number of white ones, then black\n1122 2W\n3344 0 0\n1256 BBW",
    ],
)
def test_every_ordinary_form_is_the_same_game(text):
    assert read(text) == GAME


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_encodings(encoding):
    text = "1122\t○○\r\n3344\t0\t0\r\n1256 ●●○"
    assert read(f"\ufeff{text}".encode(encoding)) == GAME
    if encoding != "utf-8":
        with pytest.raises(BadInput, match=r"byte order mark.*UTF-8"):
            read(text.encode(encoding))


@given(st.text("12 \n○●⚪🟩éß–Ã©日", max_size=12), st.sampled_from(["utf-8", "utf-16", "utf-32"]))
def test_a_short_text_full_of_signs_is_decoded_as_it_was_encoded(text, encoding):
    assert decode(text.encode(encoding)) == text


def test_windows_code_page():
    text = "Zoë’s game\r\n1122 – 0 2\r\n3344 – 0 0\r\ngrün rot ocker lila 2 1"
    expected = [*GAME[:2], ("2156", 2, 1)]
    assert read(text.encode("cp1252"), colors="rot,grün,blau,weiß,ocker,lila") == expected


@pytest.mark.parametrize(
    ("colors", "text"),
    [
        (NAMES, "Red red GREEN green 0 2\nbbyy 0 0\nr g o p BBW"),
        (NAMES, "1 red red green green WW\n2. Blu, blu, yel, yel: -\n1256 2 1"),
        (NAMES, "🔴🔴🟢🟢 ⚪⚪\n🟦 🟦 🟨 🟨 -\n🔴🟢🟠🟣 ⚫⚫⚪"),
        ("A,B,C,D,E,F", "aabb ww\nC C D D 0 0\nABEF BBW"),
        ("0,1,2,3,4,5", "0011 0 2\n2233 0 0\n0145 2 1"),
        ("🔴,🟢,🔵,🟡,🟠,🟣", "🔴🔴🟢🟢 ⚪⚪\n🔵 🔵 🟡 🟡 -\n🔴🟢🟠🟣 ⚫⚫⚪"),
        (
            "black,white,blue,light blue,red,pink",
            "guess,black,white\nblack black white white,0,2\n"
            "blue blue light blue light-blue,0,0\nblack white red pink 2 black 1 white",
        ),
    ],
)
def test_named_colors(colors, text):
    assert read(text, colors=colors) == GAME


def test_other_boards():
    assert read("0123 1A1B\n4567 2B", "bulls-and-cows") == [("0123", 1, 1), ("4567", 0, 2)]
    assert read("Bulls and Cows\n0123 1 2", "bulls-and-cows") == [("0123", 1, 2)]
    assert read("0123 1B1C\n4567 2B", "bulls-and-cows") == [("0123", 1, 1), ("4567", 2, 0)]
    assert read("1a2b3c4b 1B2W\n1 10 11 12 2 2 2 2 BW", "12x8") == [
        ("1A2B3C4B", 1, 2),
        ("1ABC2222", 1, 1),
    ]
    assert read("1. 112: W\n123: BB", "4x3") == [("112", 0, 1), ("123", 2, 0)]
    assert read("701\nYou got it!", "10x3n") == [("701", 3, 0)]
    assert read("") == read("\n\n# nothing yet\n") == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1122 3 1", "cannot happen"),
        ("1122 3 2", "cannot happen"),
        ("1122 BBWWW", "cannot happen"),
        ("3347 0 0", "no color 7"),
        ("0011 0 2", "no color 0"),
        ("33O4 0 0", "no color O"),
        ("RGBY 0 2", "`colors`"),
        ("rgby -", "`colors`"),
        ("ABCD: WW", "`colors`"),
        ("red red green green", "key pegs"),
        ("112 0 2", "4 pegs"),
        ("11223 0 2", "4 pegs"),
        ("1. 1 2 2 1 2", "key pegs"),
        ("1 1 2 -> 1 2", "4 pegs"),
        ("1 1 2 2 3 0 2", "key pegs"),
        ("1122", "missing"),
        ("1122:", "missing"),
        ("1122.", "key pegs"),
        ("1122 1", "key pegs"),
        ("1122 2", "key pegs"),
        ("1122,,2", "key pegs"),
        ("1122 0 2 1", "key pegs"),
        ("1122 -1 2", "negative"),
        ("1122 1.5 2", "key pegs"),
        ("1122 1B 2B", "key pegs"),
        ("1122 1 black, 2 whtie", "key pegs"),
        ("1l22 1 black, 2 white", "no color l"),
        ("xyz: black 1, white 2", "4 pegs"),
        ("1122 work", "key pegs"),
        ("1122 0 2 3344 0 0", "key pegs"),
        ("1122 --", "could be"),
        ("1122 ++-", "could be"),
        ("1122 X", "could be"),
        ("I would have played 1122 and got two white", "4 pegs"),
        ("redlred green blue 1 2", "put # before it"),
        ("l 1 2 2 1 0", "no color l"),
        ("mm> l 1 2 2 1 B", "no color l"),
        ("two whites came for 1122 1 black", "put # before it"),
        ("Board: 8x5", "`board`"),
        ("Mastermind 4x4", "`board`"),
        ("Board: 6x4n", "`board`"),
        ("4 colors, 4 pegs", "`board`"),
        ("🔴🔴🟢🟢 0 2", "`colors`"),
        ("- ACDE 0 2", "`colors`"),
        ("[A, C, D, E] 0 2", "`colors`"),
        ("red red gren green: black white", "Did you mean green"),
        ("1 1 1 2 2 W", "could be 1112 or 1122"),
        ("B = good, W = almost", "legend"),
        ("X = black, O = almost", "legend"),
        ("X = black, X = white", "two meanings"),
        ("2256 1 toro, 2 vacas", "toro = ..., vacas = ..."),
        ("Example: 2256 1 1", "4 pegs"),
        ("2256 *+", "legend"),
        ("2256: 2 correct colors, 1 correct position", "1B1W or 1B2W"),
        ("2256: two digits are right", "black key pegs from white"),
        ("2256: hit, miss", "black key pegs from white"),
        ("2256 correct!", "key pegs"),
        ("1 bull, 1 cow", "4 pegs"),
        ("Exact: 1, Misplaced: 1", "4 pegs"),
        ("●○", "4 pegs"),
        ("++-", "4 pegs"),
        ("one digit is right", "put # before it"),
        ("Secret: 2256", "4 pegs"),
        ("🔵,🟠,🟡,🔴 black white", "`colors`"),
        ("2256\nBW or so", "no key pegs"),
        ("blue wh4te pink red - ____", ""),
        ("Bob", "put # before it"),
        ("1" * 2000, "longer"),
    ],
)
def test_a_doubtful_line_is_named_and_never_skipped(line, cause):
    with pytest.raises(BadInput, match=f"^line 2: .*{cause}"):
        read(f"My game\n{line}\n5566 0 0")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("tentativo,bianchi,neri\n1122,2,0", {}, "line 2: .*unclear"),
        ("I write the white pegs first\n1122 2 0", {}, "line 2: .*unclear"),
        ("Guess  Color  Position\n1122 2 0", {}, "line 2: .*unclear"),
        ("guess,my hits,my misses\n1122,2,0", {}, "line 2: .*unclear"),
        ("Cows and Bulls\n0123 1 1\n4567 0 2", {"board": "bulls-and-cows"}, "line 3: .*unclear"),
        ("guess,bulls,cows\n123,1,2", {"board": "bulls-and-cows"}, "line 2: '123' .* 4 pegs"),
        ("guess,white,black\n1122,2,0,1", {}, "line 2: .*cells"),
        ("guess,white,black\n1122,2,", {}, "line 2: .*number"),
        ("guess,white,black\n#N/A,2,0", {}, "line 2: .*#N/A"),
        ("guess,white,black\nlost,?,?", {}, "line 2: .*number"),
        ("1122 *\n3344 +", {}, "line 1: .*legend"),
        ("+ = black, - = white\n1122 - ++", {}, "line 2: .*key pegs"),
        ("1122\n3344\n0 0", {}, "line 1: .*missing"),
        ("1122\nBW\nBB", {}, "line 3: "),
        ("1122", {}, "line 1: .*missing"),
        ("1122 0 2\n3344\n@%%", {}, "line 2: .*no key pegs"),
        ("1122 0 2\n3344\n2 wounded", {}, "line 2: .*no key pegs"),
        ("1122 0 2\n3344\nblack, whtie", {}, "line 2: .*no key pegs"),
        ("1122 0 2\n3344\n3 2", {}, "line 2: .*cannot happen"),
        ("日曜、ゲーム\n1122 0 2".encode("cp932"), {}, "not a text file"),
        ("gren red red green green 0 2", {"colors": NAMES}, "line 1: "),
        ("305 1 0\n4A9 0 1", {"board": "10x3"}, "line 2: .*no color A"),
        ("1122 4 0\n3344 0 0", {}, "line 2: .*won"),
        ("1122 1 1", {"board": "6x4b"}, "line 1: .*black pegs only"),
        ("bbrr 0 1", {"colors": "red,green,blue,black,white,pink"}, "line 1: .*blue or black"),
        ("red red gren green 0 1", {"colors": NAMES}, "line 1: .*Did you mean green"),
        ("", {"colors": "red,green"}, "2 names"),
        ("", {"colors": "a,b,c,d,e,A"}, "doubled"),
        (b"PK\x03\x04\x14\x00\x06\x00", {}, "not a text file"),
        ("\n" * 3000, {}, "lines"),
    ],
)
def test_other_refusals(text, options, message):
    with pytest.raises(BadInput, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("board", "text", "sentence", "legend"),
    [
        ("6x4", "1122 ----", "dash", "- = none"),
        ("6x4", "1122 -2", "minus", "- = white"),
        ("6x4", "1122 0 2", "bare numbers", "black first"),
        ("6x4", "1122 OO", "O is read as white", "O = white"),
        ("9x3n", "147 2B", "B is read as black", "B = white"),
        ("10x5", "48213 2 correct", "`board` 10x5b", "correct = black"),
        ("6x4", "cow = black\n1122 1 bull", "bull is read as black", "bull = white"),
        ("6x4", "Here a cow is in its right place.\n1122 2 cows", "talks about key pegs", None),
        ("6x4", "1122 0B2W\n# the white ones are exact", "talks about key pegs", None),
        ("10x4n", "No number starts with 0.\n1234 1A1B", "10x4nz", None),
        ("10x4n", "5083 1 1\n7722 0A1B", "Row 2 repeats a digit", None),
        ("6x4", "// 1122 0A2B", "has no rows", None),
        ("10x4nz", "0583 1 1", "Row 1 starts with 0", None),
    ],
)
def test_what_is_assumed_is_said_until_a_legend_says_it(board, text, sentence, legend):
    palette = Palette(Board.parse(board))
    [found] = read_game(palette, text.encode()).assumed
    assert sentence in found
    if legend:
        assert read_game(palette, text.encode(), legend_flag(legend)).assumed == []


def test_an_unknown_heading_is_named_and_a_plain_game_assumes_nothing():
    palette = Palette(Board(6, 4))
    assert "'Tiro Tori Mucche'" in read_game(palette, b"Tiro Tori Mucche\n1122 2 0").assumed[0]
    for text in "Bulls and Cows\n1122 0 bulls, 2 cows", "Sunday\n1122 1B1W", "1122 1 1", "1122 1 3":
        assert read_game(palette, text.encode()).assumed == []


def test_a_refusal_shows_its_line_as_plain_text():
    with pytest.raises(BadInput, match=r"\n +2 \| 3344 2 zork$"):
        read("1122 0 2\n3344\t2 zork")


SIGNS = [*"?.-+*#!&/|~^@%$_xobwacs●○⚪🐄", "cow", "bull", "white", "hit", "pico", "no", "peg"]
SIGNS += ["верно", "猜中", "doğru yer", "सही", "bien placé", "correct"]


@pytest.mark.slow
@settings(max_examples=600)
@given(st.lists(st.sampled_from(SIGNS), min_size=3, max_size=3, unique=True), st.data())
def test_a_game_written_in_any_legend_reads_back_as_itself(signs, data):
    board, (black, white, none) = Board(6, 4), signs
    codes, replies = (
        st.integers(0, 1295).map(board.text),
        st.sampled_from(legal_replies(board)[:-1]),
    )
    rows = data.draw(st.lists(st.tuples(codes, replies), min_size=1, max_size=3))
    gap = data.draw(st.sampled_from([" ", ""] if max(map(len, signs)) == 1 else [" "]))
    forms = [
        lambda b, w: gap.join([black] * b + [white] * w) or none,
        lambda b, w: gap.join([black] * b + [white] * w + [none] * (4 - b - w)),
        lambda b, w: f"{b} {black}, {w} {white}",
        lambda b, w: f"{w} {b}",
    ]
    form = data.draw(st.sampled_from(forms))
    legend = f"{black} = black, {white} = white, {none} = none, order = {white} {black}"
    if " " in white or not white.isascii():
        legend = legend.rpartition(",")[0] + ", white first" * (black != "white" != none)
        assume("first" in legend)
    text = "\n".join(f"{code} {form(*reply)}" for code, reply in rows)
    in_file = read_game(Palette(board), f"{legend}\n{text}".encode())
    assert in_file == read_game(Palette(board), text.encode(), legend_flag(legend))._replace(
        palette=in_file.palette
    )
    assert [(board.text(row.guess), row[1:]) for row in in_file.rows] == rows
    assert in_file.assumed == []


@st.composite
def written_games(draw):
    board = Board.parse(draw(st.sampled_from(["6x4", "8x5", "4x3", "12x8", "bulls-and-cows"])))
    codes, replies = st.integers(0, board.size - 1), st.sampled_from(legal_replies(board)[:-1])
    rows = draw(st.lists(st.tuples(codes.map(board.text), replies), max_size=5))
    number = draw(st.sampled_from(["", "{}. ", "{}) ", "Guess {}: ", "#{}: ", "- "]))
    gap = draw(st.sampled_from(["", " ", ",", ", ", "-", "\t"]))
    then = draw(st.sampled_from([" ", "\t", ": ", ";", " -> ", " | ", " = ", ","]))
    forms = ["{0} {1}", "{0}/{1}", "{0}B{1}W", "{1} white {0} black"]
    then = draw(st.sampled_from([then, "\n"]))
    keys = draw(st.sampled_from([*forms, "{2}" if board.repeats else "{0}A{1}B"]))
    lines = [
        number.format(turn) + gap.join(code) + then + keys.format(b, w, "B" * b + "W" * w or "-")
        for turn, (code, (b, w)) in enumerate(rows, start=1)
    ]
    text = draw(st.sampled_from([str.lower, str.upper]))("\r\n".join(lines))
    data = text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return str(board), data, [(code, *reply) for code, reply in rows]


@settings(max_examples=500)
@given(written_games())
def test_a_written_game_reads_back(game):
    board, data, rows = game
    assert read(data, board) == rows


def test_any_input_is_read_or_refused():
    def check(data):
        try:
            rows = read(data)
        except BadInput:
            return "refused"
        assert all(row[1:] in legal_replies(Board(6, 4)) for row in rows)
        return "read" if rows else "empty"

    noise = st.text('0126 BWAxo+-.,;:|#="\t\n\r²٣●guesblackwhit', max_size=60)
    near_a_row = st.text("0123 ,", max_size=4).map("1122 ".__add__)
    counts = outcomes(st.tuples(st.binary(max_size=60) | noise | near_a_row), check)
    assert min(counts["read"], counts["refused"]) >= 3


WORDS = "1122 RGBY 1 2 right Correct color but in the wrong place B W + - ● is ( ) from , : = \t"
LINES = st.lists(st.sampled_from(WORDS.split(" ")), max_size=8).map(" ".join)


def outcomes(examples, check):
    """Run a check on generated lines. Return how often it said "read" and "refused"."""
    counts = Counter()

    @settings(max_examples=500)
    @given(examples)
    def run(example):
        counts[check(*example)] += 1

    run()
    return counts


@pytest.mark.slow
def test_a_message_quotes_only_what_was_written():
    def check(above, line):
        try:
            read(f"{above}\n{line}")
        except BadInput as error:
            quotes = re.findall(r"'.*'", str(error).splitlines()[0])
            assert all(ast.literal_eval(quoted) in line for quoted in quotes)
            return "quoted" if quotes else "refused"
        return "read"

    counts = outcomes(st.tuples(st.sampled_from(["", "1122", "guess,white,black"]), LINES), check)
    assert min(counts["quoted"], counts["read"]) >= 10


@pytest.mark.slow
def test_a_line_with_a_guess_or_a_reply_is_never_skipped():
    def check(before, part, after):
        try:
            assert read(f"{before} {part} {after}")
        except BadInput:
            return "refused"
        return "read"

    parts = st.sampled_from(["2256", "2 2 5 6", "1 black", "Cows: 2", "1B2W", "●○"])
    counts = outcomes(st.tuples(LINES, parts, LINES), check)
    assert min(counts["read"], counts["refused"]) >= 1


@pytest.mark.slow
def test_one_typo_never_drops_a_row():
    line, counts = "1256 2 black, 1 white", Counter()
    for place, cut, typo in itertools.product(range(21), (0, 1), ["", *"0123456789 ,-xlBW"]):
        try:
            assert len(read(line[:place] + typo + line[place + cut :])) == 1
            counts["read"] += 1
        except BadInput:
            counts["refused"] += 1
    # Changing nothing is among the typos, and so is putting a 9 in the guess.
    assert counts["read"] >= 21
    assert counts["refused"] >= 4


def test_cows_before_bulls_are_questioned():
    """A well-known programming exercise calls a digit in the right place a cow."""

    def assumed(text):
        return read_game(Palette(Board(6, 4)), text.encode()).assumed

    [sentence] = assumed("1234 2 cows, 0 bulls")
    assert '"cow = black, bull = white"' in sentence
    assert assumed("1234 0 bulls, 2 cows") == assumed("1234 1 cow, 1 bull") == []
    assert assumed("cow = white, bull = black\n1234 2 cows, 0 bulls") == []


@pytest.mark.parametrize("line", ["Secret Code: 2345", "Computer picks: 1234", "**Secret:** 1234"])
def test_a_line_with_the_secret_is_refused_with_a_cure_that_works(line):
    with pytest.raises(BadInput, match=r"line 1: .* the secret, put # before it"):
        read(f"{line}\n1122 0B2W")
    assert read(f"#{line}\n1122 0B2W") == GAME[:1]


def test_unknown_signs_are_asked_for_together():
    palette, text = Palette(Board.parse("10x4n")), b"1234 1 vaca\n5678 1 toro\n4901 1 toro 2 vacas"
    with pytest.raises(Unread, match=r"vaca = \.\.\., toro = \.\.\.") as refusal:
        read_game(palette, text)
    assert refusal.value.signs == ["vaca", "toro"]
    rows = read_game(palette, text, legend_flag("vaca = white, toro = black")).rows
    assert [row[1:] for row in rows] == [(0, 1), (1, 0), (1, 2)]


def test_a_count_below_a_row_is_part_of_its_reply_and_a_lone_zero_is_none():
    game = read_game(Palette(Board.parse("10x4n")), b"4901 1 bull\ntwo cows\n2356 0")
    assert [row[1:] for row in game.rows] == [(1, 2), (0, 0)]
    assert "part of the reply above" in game.assumed[0]
    assert read("1 1 2 2 1 0") == [("1122", 1, 0)]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("1122 W\n3344 W\n3556 WWW\n3526 WWWW", "the game is won by 3526"),
        ("1111 WW", "as it is read none does"),
    ],
)
def test_a_game_that_makes_more_sense_the_other_way_round_says_so(text, doubt):
    assert doubt in read_game(Palette(Board(6, 4)), text.encode()).assumed[-1]
    assert read_game(Palette(Board(6, 4)), f"W = black\n{text}".encode()).assumed == []


@pytest.mark.parametrize("line", ["two(2) wounded", "2 colors found", "2 wounded"])
def test_a_line_with_a_count_among_the_rows_is_no_title(line):
    with pytest.raises(BadInput, match=r"^line 2: "):
        read(f"4561 1 bull\n{line}")


def test_all_unread_lines_are_asked_for_together_and_can_be_typed_again():
    text = b"""white first
    1234 0 1
    I then had a go at 5678 and at 9012, with one cow each
    4901 1 bull
    two(2) wounded
    4321 1 1
    4510
    not bad at all, 1 of each"""
    palette = Palette(Board.parse("10x4n"))
    with pytest.raises(Unread, match=r"(?s)^line 3: .*cannot be read: 5, 7") as refusal:
        read_game(palette, text)
    passages = [[line.number for line in passage.lines] for passage in refusal.value.passages]
    assert passages == [[3, 4, 5], [7, 8]]  # a count below a row puts that row in doubt too
    answers = {3: "5678 0 1; 9012 0B1W; 4901 1B2W", 4: "", 5: "", 7: "4510 1B1W", 8: ""}
    rows, assumed, *_ = read_game(palette, text, NO_LEGEND, answers)
    assert "for these lines: 3, 4, 5, 7, 8." in assumed[-1]
    assert [row[1:] for row in rows] == [(1, 0), (0, 1), (0, 1), (1, 2), (1, 1), (1, 1)]


@pytest.mark.parametrize("answer", ["1122", "1122 0 cows, 1 bull", "1122 OO", "1122 2 correct"])
def test_a_row_that_is_typed_again_needs_key_pegs_beyond_doubt(answer):
    with pytest.raises(Unread, match=r"line 1: .*plain key pegs"):
        read_game(Palette(Board(6, 4)), b"1122 ???\n1 2", NO_LEGEND, {1: answer})


def test_a_game_that_is_all_in_comments_is_asked_about():
    palette, text = Palette(Board(6, 4)), b"// My game\n// 1122: 0 black, 2 white"
    assert "has no rows" in read_game(palette, text).assumed[-1]  # with no one to ask
    with pytest.raises(Unread, match=r"line 2: .*has no rows") as refusal:
        read_game(palette, text, NO_LEGEND, {})
    assert [line.number for line in refusal.value.passages[0].lines] == [1, 2]
    assert read_game(palette, text, NO_LEGEND, {1: "1122 0 2", 2: ""}).rows == [
        ((0, 0, 1, 1), 0, 2)
    ]
    assert read_game(palette, text, NO_LEGEND, {1: "", 2: ""}).rows == []


def test_a_guess_that_the_next_line_repeats_with_its_key_pegs_is_one_row():
    assert read("Guess> 1122\n1. 1122 0B2W\nGuess> 3344\n2. 3344 0B0W\n1256\n2 1") == GAME
    assert read("1122 0B2W\n1122 0B2W") == [GAME[0]] * 2
    with pytest.raises(Unread, match=r"^line 1: .*missing"):
        read("1123\n1122 0B2W")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1234 2 cows, 0 bulls", True),
        ("1111 WW", True),
        ("1234 0 bulls, 2 cows", False),
        ("1234 3 cows, 1 bull", False),  # three black and one white cannot happen
    ],
)
def test_a_swap_is_offered_where_it_is_likely_and_can_happen(text, expected):
    assert read_game(Palette(Board(6, 4)), text.encode()).may_be_swapped == expected


@pytest.mark.parametrize("reply", [": 0 black, 2 white", ": 1 2", ": BWW", ": none", " -> 1B2W"])
@pytest.mark.parametrize(
    ("colors", "spellings"),
    [
        (None, f"{NAMES},cyan,pink,brown"),
        (NAMES, f"{NAMES},cyan,pink,brown"),
        (NAMES, "r,g,b,y,o,p"),
        (NAMES, "🔴,🟢,🔵,🟡,🟠,🟣"),
        ("teal,gold,lime,navy,plum,rust", "teal,gold,lime,navy,plum,rust"),
    ],
)
def test_a_peg_too_many_is_not_taken_for_a_caption(colors, spellings, reply):
    first, second, *_ = pegs = spellings.split(",")
    assert read(f"{first} {first} {second} {second}{reply}", colors=colors)[0][0] == "1122"
    for extra, gap in itertools.product(pegs, [" ", ", "]):
        if extra in ("red", "r", "b", "o", "p", "🔴"):  # each can name a key peg
            continue
        with pytest.raises(BadInput):
            read(gap.join([first, first, second, second, extra]) + reply, colors=colors)


def test_a_peg_too_many_names_the_board_as_the_cure():
    with pytest.raises(BadInput, match=r"more than 4 pegs.*`board`"):
        read("red red green green blue: 0 black, 2 white")
    assert read("red red green green Grade: 0 black, 2 white") == [("1122", 0, 2)]


def test_a_title_that_ends_in_a_year_is_no_guess_with_a_caption():
    assert read("Played in December 2026\n0123 1A1B", "bulls-and-cows") == [("0123", 1, 1)]


@pytest.mark.parametrize(
    "ending",
    ["", "Nice, you cracked it!", "Congratulations!", "Correct!", "You needed 3 tries.\nBye"],
)
def test_a_last_guess_without_key_pegs_is_named_and_costs_no_row(ending):
    game = read_game(Palette(Board(6, 4)), f"1122 0B2W\n3344 0B0W\n2516\n{ending}".encode())
    assert [row[1:] for row in game.rows] == [(0, 2), (0, 0)]
    assert "Line 3, '2516', has no key pegs and is left out" in game.assumed[0]
    assert ending.partition("\n")[0] in game.assumed[0]


@pytest.mark.parametrize(
    ("text", "legend", "replies"),
    [
        ("1234 2 0\n2561 3 1", "white first", [(0, 2), (1, 3)]),
        ("1234\n3 1", "white first", [(1, 3)]),
        ("1234 ●●●○", "○ = black, ● = white", [(1, 3)]),
        ("1234 3 bulls, 1 cow", "bulls = white, cow = black", [(1, 3)]),
        ("1234 XXXO\n5555 OOOO", "O = none", [(3, 0), (0, 0)]),
        ("1111 ⬛⬜⬜⬜\n2222 ⬜⬜⬜⬜", "⬜ = none", [(1, 0), (0, 0)]),
        ("1234 BB--\n1243 4B0W", "- = white", [(2, 2), (4, 0)]),
    ],
)
def test_the_reading_that_would_work_is_named(text, legend, replies):
    palette = Palette(Board(6, 4))
    try:
        said = read_game(palette, text.encode()).assumed[-1]
    except Unread as refusal:
        said = refusal.passages[0].why
    assert f'If "{legend}" is meant' in said
    rows = read_game(palette, f"{legend}\n{text}".encode()).rows
    assert [row[1:] for row in rows][:2] == replies


@pytest.mark.parametrize("text", ["1122 3 1", "black first\n1234 3 1", "1234 3 black, 1 white"])
def test_no_reading_is_offered_that_fails_or_that_the_file_rules_out(text):
    with pytest.raises(Unread, match=r"cannot happen with 4 pegs. Count them again.\n"):
        read(text)


@pytest.mark.parametrize(
    ("text", "signs"),
    [
        ("1234 🟩🟨⬜⬜", "🟩🟨⬜"),
        ("5555 ⬛⬛⬛⬛\n1234 🟩🟩🟨🟨", "🟩🟨⬛"),
        ("1234 🟢🟡⚪⚪", "🟢🟡⚪"),
    ],
)
def test_the_signs_of_a_family_are_asked_for_together(text, signs):
    palette, (black, white, miss) = Palette(Board(6, 4)), signs
    with pytest.raises(Unread) as refusal:
        read_game(palette, text.encode())
    assert sorted(refusal.value.signs) == sorted(signs)
    legend = f"{black} = black, {white} = white"
    with pytest.raises(Unread) as refusal:
        read_game(palette, text.encode(), legend_flag(legend))
    assert refusal.value.signs == [miss]
    rows = read_game(palette, text.encode(), legend_flag(f"{legend}, {miss} = none")).rows
    assert rows[-1][1:] == (text.count(black), text.count(white))

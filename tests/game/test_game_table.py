import pytest

from hen_retrofit.errors import InputError
from hen_retrofit.game.allocation import allocate
from hen_retrofit.game.table import read_game


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "game.csv").write_bytes(text.encode(encoding))
        return read_game(tmp_path / "game.csv")

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "coalition,value\nSüd,10\nSüd+B,1234.5\n",
        "Our game\r\n\r\nNote;Value ($/yr);Coalition\r\nx;1.234,5;Süd + B\r\n;;\r\ny;10;Süd\r\n",
        'coalition\tvalue\n\t$/yr\nSüd\t$10\nB\t0\nSüd+B\t"$1,234.50"\n',
        "# a comment\nCOALITION,VALUE,bound\n,0,\nSüd,1e1,\nSüd+B,1234.5,inf\n# another\n",
    ],
)
def test_any_dialect_gives_the_same_game(read, text, encoding):
    game = read(text, encoding)
    assert (game.players, game.values) == (("Süd", "B"), (0, 10, 0, 1234.5))


def test_names_survive(read):
    assert read("coalition,value\n'=1\\+1+#2,5\n#2,1\n").alone == {"=1+1": 0, "#2": 1}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A+B,1\nA+B+C,3", "2 coalitions are missing: A+C, B+C"),
        ("A+B,1\nB+A,1", "game.csv:3: the coalition B+A is repeated from line 2"),
        ("A+A,1", "names a player twice"),
        ("A+,1", "lacks a player's name"),
        (",5", "lacks a player's name"),
        ("A+B,nan", "is not a number"),
        ("A+B,1e999", "beyond the limit"),
        ("A+B", "the value is empty"),
        ("A+B,12,5", "more cells than the header"),
        ('A+B,"1,234"', "may mean 1234 or 1.234"),
        ("", "has no coalitions"),
        ("+".join(f"P{k}" for k in range(40)) + ",1", "names 40 players"),
    ],
)
def test_a_bad_table_says_what_is_wrong(read, rows, message):
    with pytest.raises(InputError) as caught:
        read(f"coalition,value\n{rows}\n")
    assert message in str(caught.value)


def test_a_point_that_may_group_thousands(read):
    assert read("coalition,value\nA+B,53.876\n").total == 53.876
    with pytest.raises(InputError, match="decimals or thousands"):
        read("coalition;value\nA;500\nA+B;53.876\n")


def test_another_kind_of_table(read):
    with pytest.raises(InputError, match="no header with the columns coalition and value"):
        read("plant,saving\nA,1\n")


def test_rounding_to_cents_does_not_empty_the_core(read):
    rows = "coalition,value\nA,3333.34\nB,3333.34\nC,3333.34\nA+B,6666.67\nA+C,6666.67\nB+C,6666.67\nA+B+C,{}\n"
    rounded = allocate(read(rows.format("10000.01")))
    assert rounded.shapley_in_core
    assert rounded.nucleolus == pytest.approx(dict.fromkeys("ABC", 10000.01 / 3))
    assert "within the rounding" in rounded.notes[0]
    assert not allocate(read(rows.format("9999.91"))).core_nonempty


def test_short_decimals_in_a_small_game_are_exact(read):
    assert not allocate(read("coalition,value\nA+B,0.7\nA+C,0.7\nB+C,0.7\nA+B+C,1\n")).core_nonempty

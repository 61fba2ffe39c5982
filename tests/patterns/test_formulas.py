import pytest

from graphlode import InputError
from graphlode.patterns.formulas import implication_sides, parse_implication


def test_an_implication_is_read_whatever_its_spaces():
    sides = parse_implication('advisor( B,A ),food (B, "Thai")=>office(A,12)')
    assert implication_sides(*sides) == ['advisor(B, A), food(B, "Thai")', "office(A, 12)"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("food(A, thai) office(A, 12)", "Expected a rule"),
        ("food(A, thai) => office(B, 12)", "about a variable met before"),
        (r'food(A, "th\ai") => office(A, 12)', r"backslash in quotes as \\\\: food"),
    ],
)
def test_a_faulty_implication_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_implication(text)

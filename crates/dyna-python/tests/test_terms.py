import enum
import math
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from dynalang import (
    Axioms,
    Chart,
    Compound,
    DataError,
    DynaWarning,
    EvaluationError,
    LimitError,
    Opaque,
    Program,
    Solver,
)

COPY = Program("out(X) = given(X).")
TERMS = [
    True,
    False,
    0,
    -1,
    2**31,
    2**53 + 1,
    2**63 - 1,
    -(2**63),
    0.1,
    5e-324,
    1e300,
    math.inf,
    -math.inf,
    "",
    "a",
    "a\0",
    "true",
    "1",
    "[]",
    'q"\\\n',
    "é😀",
    "e\u0301",
    "longer than eight bytes",
    (),
    (1, ("a", 2.5), ()),
    Compound("slash", "np", "n"),
    Compound("f", (1, 2), Compound("g", True)),
    Compound("cons", 1, 2),
    Opaque(frozenset({1})),
]


def test_every_term_comes_back_as_it_went_in():
    rows = [(term, term) for term in TERMS]
    for values in (Solver(COPY).solve(given=rows), Chart(COPY, {"given": rows}).query("out(_)")):
        assert sorted(map(repr, values.to_rows("out"))) == sorted(map(repr, rows))
        for term in TERMS:
            assert repr(values["out", term]) == repr(term)


def test_true_is_not_one_but_a_whole_float_is():
    values = Solver(COPY).solve(given=[(True, "bool"), (1.0, "number"), ((True,), "list")])
    assert (values["out", True], values["out", 1], values["out", 1.0]) == ("bool", *["number"] * 2)
    assert ("out", (1,)) not in values
    assert [value for _, value in values.items()] == ["bool", "number", "list"]


class Colour(enum.IntEnum):
    RED = 3


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        (np.bool_(True), True),
        (np.int8(-3), -3),
        (np.uint64(2**63 - 1), 2**63 - 1),
        (np.float32(0.1), float(np.float32(0.1))),
        (np.longdouble(0.5), 0.5),
        (np.str_("a"), "a"),
        (np.array(2.5), 2.5),
        (Colour.RED, 3),
        (-0.0, 0),
        ([1, [2]], (1, (2,))),
        (Compound("a"), "a"),
        (Compound("cons", 1, [2]), (1, 2)),
    ],
)
def test_other_spellings_of_a_term(given, wanted):
    values = Solver(COPY).solve(given=[(given, given)])
    assert repr(values.to_rows("out")) == repr([(wanted, wanted)])
    assert ("out", given) in values


@pytest.mark.parametrize(
    ("given", "error"),
    [
        (math.nan, DataError),
        (np.float32("nan"), DataError),
        ((1, math.nan), DataError),
        (2**63, DataError),
        (np.uint64(2**63), DataError),
        (np.longdouble("1e-400"), DataError),
        ("\ud800", DataError),
        (None, TypeError),
        (pd.NA, TypeError),
        (np.ma.masked, TypeError),
        (b"a", TypeError),
        (1j, TypeError),
        (np.complex128(1), TypeError),
        (Decimal("0.1"), TypeError),
        (np.datetime64(1, "ns"), TypeError),
        (Opaque([]), TypeError),
    ],
    ids=ascii,
)
def test_what_is_no_term_is_refused(given, error):
    axioms = Axioms(COPY)
    for row in [(given, 1), (1, given)]:
        with pytest.raises(error) as caught:
            axioms.update(given=[("fine", 1), row])
        assert caught.value.__notes__ == ["at index 1", "under the key 'given'"]
        with pytest.raises(error):
            axioms["given", row[0]] = row[1]
    assert len(axioms) == 0


def test_nesting_is_limited_and_length_is_not():
    endless, doubled = [], []
    endless.append(endless)
    for _ in range(100):
        doubled = [doubled, doubled]
    for term in (endless, doubled):
        with pytest.raises(LimitError):
            Axioms(COPY, given=[(term, 1)])
    long = tuple(range(100_000))
    assert Solver(COPY).solve(given=[(1, long)])["out", 1] == long


def test_a_result_that_nests_too_deeply_is_an_error():
    chart = Chart(Program("n(0) = &z. n(I+1) = &s(n(I)) for I < 5000."))
    assert chart["n", 2] == Compound("s", Compound("s", "z"))
    with pytest.raises(LimitError, match="nests"):
        chart["n", 5000]


@pytest.mark.parametrize(("factor", "nearest"), [("1e-300", 0.0), ("1e300", math.inf)])
def test_a_value_beyond_a_float_warns_and_has_a_log(factor, nearest):
    program = Program(f"goal += {factor} * {factor}.", valtype="logreal")
    result = Solver(program).solve()
    for values in (result, Chart(program)):
        assert values.log() == pytest.approx(2 * math.log(float(factor)))
        with pytest.warns(DynaWarning, match="beyond the range"):
            assert values["goal"] == nearest
    for convert in (result.to_rows, result.to_array, result.to_frame):
        with pytest.warns(DynaWarning, match="beyond the range"):
            convert("goal")
    assert result.to_array("goal", log=True) == result.log()
    with pytest.raises(DataError, match="beyond the range"):
        Axioms(program, result)


def test_logs_of_the_awkward():
    values = Solver(Program("zero += 0. minus += -1. name max= &a.")).solve()
    assert values.log("zero") == -math.inf
    assert values.log("absent", default=None) is None
    with pytest.raises(KeyError):
        values.log("absent")
    for item in ("minus", "name"):
        with pytest.raises(EvaluationError, match=item):
            values.log(item)

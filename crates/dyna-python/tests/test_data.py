import math
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest

from dynalang import (
    Axioms,
    Columns,
    DataError,
    Dense,
    DynaWarning,
    File,
    FileError,
    Program,
    Sentence,
    Solver,
    UsageError,
)

DOUBLE = Program("twice(I,J) += 2 * w(I,J).")
ROWS = [(0, 0, 1), (0, 1, 2.5), (1, 0, 0), (1, 1, -4)]
MATRIX = np.array([[1, 2.5], [0, -4]])
FRAME = pd.DataFrame(ROWS, columns=["i", "j", "w"])


def rows_of(axioms):
    return sorted((*item[1:], value) for item, value in axioms.items())


@pytest.mark.parametrize(
    "table",
    [
        ROWS,
        [list(row) for row in ROWS],
        iter(ROWS),
        set(ROWS),
        FRAME.itertuples(index=False),
        {(i, j): w for i, j, w in ROWS},
        MATRIX,
        np.asfortranarray(MATRIX),
        MATRIX.astype(">f4"),
        MATRIX.astype(np.longdouble),
        Dense(MATRIX.tolist()),
        Dense(MATRIX[::-1], [1, 0], None),
        Columns(*zip(*ROWS, strict=True)),
        Columns(*np.array(ROWS).T),
        FRAME,
        FRAME[::-1],
        FRAME.astype(float),
        FRAME.astype({"i": "Int64", "j": "category", "w": "Float64"}),
        FRAME.set_index("i"),
        FRAME.set_index(["i", "j"])["w"],
        pd.DataFrame(MATRIX).stack(),
        FRAME.to_records(index=False),
    ],
    ids=lambda it: type(it).__name__,
)
def test_every_form_of_table_gives_the_same_axioms(table):
    assert rows_of(Axioms(DOUBLE, w=table)) == ROWS


def test_labels_are_not_mistaken_for_attributes():
    labels = ["cpu", "requires_grad", "to_pandas"]
    axioms = Axioms(Program("goal += w(_)."), w=pd.Series([1, 2, 3], labels))
    assert rows_of(axioms) == list(zip(labels, [1, 2, 3], strict=True))


def test_another_librarys_frame_is_rows_though_it_converts_to_an_array():
    class Frame:
        columns = ("i", "j", "w")
        __array__ = FRAME.__array__

        def to_pandas(self):
            return FRAME

    assert rows_of(Axioms(DOUBLE, w=Frame())) == ROWS


def test_items_as_keys():
    items = {("w", 0, 0): 1, "w(0,1)": 2.5, "w/2": ROWS[2:]}
    assert rows_of(Axioms(DOUBLE, MappingProxyType(items))) == ROWS
    assert rows_of(Axioms(DOUBLE, Axioms(DOUBLE, items))) == ROWS


def test_values_come_back_in_each_form():
    result = Solver(DOUBLE).solve(w=MATRIX)
    rows = [(i, j, 2 * w) for i, j, w in ROWS]
    assert result.to_rows("twice") == rows
    assert dict(result) == {("twice", i, j): w for i, j, w in rows}
    assert result.to_array("twice", 2, 2).tolist() == (2 * MATRIX).tolist()
    wider = result.to_array("twice", [1, 0], np.arange(3), default=9)
    assert wider.tolist() == [[0, -8, 9], [2, 5, 9]]
    assert result.to_frame("twice", ["i", "j", "w"]).eq(FRAME.assign(w=2 * FRAME.w)).all(axis=None)
    assert list(result.to_frame("other/2").columns) == ["arg1", "arg2", "value"]


def test_three_axes_keep_their_order():
    cube = np.arange(24).reshape(2, 3, 4)
    result = Solver(Program("out(I,J,K) = w(I,J,K).")).solve(w=Dense(cube, "ab", None, None))
    assert result["out", "b", 0, 2] == cube[1, 0, 2]
    assert (result.to_array("out", "ab", 3, 4) == cube).all()


@pytest.mark.parametrize("index", [-1, 2, 0.5, "0", True])
def test_an_item_outside_an_array_is_not_wrapped_or_dropped(index):
    result = Solver(DOUBLE).solve(w=[(0, index, 1)])
    with pytest.raises(DataError, match="outside"):
        result.to_array("twice", 2, 2)


def test_slips_in_asking_for_arrays_and_frames():
    result = Solver(Program("f(X) = w(X). f(X,X) = w(X).")).solve(w=[(0, "a")])
    with pytest.warns(DynaWarning, match="no item of `g/1`"):
        result.to_array("g", 2)
    with pytest.raises(DataError, match="two places"):
        result.to_array("f", [0, 0.0])
    with pytest.raises(UsageError, match="name/arity"):
        result.to_frame("f")


def test_large_integers_stay_exact_beside_floats():
    large = 2**53 + 1
    axioms = Axioms(DOUBLE, w=pd.DataFrame({"i": [large, 1], "j": [0.5, 1.5], "w": [1.0, 2.0]}))
    assert axioms["w", large, 0.5] == 1
    frame = Solver(DOUBLE).solve(w=[(large, 0, 1), (0.5, 0, 1)]).to_frame("twice")
    assert list(frame.arg1) == [0.5, large]


@pytest.mark.parametrize("ids", [np.array([2.0**53]), np.array([2**24], np.float32)])
def test_identifiers_that_went_through_floats_draw_a_warning(ids):
    with pytest.warns(DynaWarning, match="integer type"):
        Axioms(DOUBLE, w=Columns(ids, [0], [1]))


def test_an_edge_list_is_not_silently_a_matrix():
    with pytest.warns(DynaWarning, match="looks like rows"):
        assert len(Axioms(DOUBLE, w=np.array(ROWS))) == 12
    assert len(Axioms(DOUBLE, w=Dense(np.array(ROWS)))) == 12


def test_masked_cells_and_booleans():
    assert rows_of(Axioms(DOUBLE, w=np.ma.masked_equal(MATRIX, 0))) == [*ROWS[:2], ROWS[3]]
    assert repr(rows_of(Axioms(DOUBLE, w=np.array([[False]])))) == "[(0, 0, False)]"
    assert len(Axioms(DOUBLE, w=np.zeros((0, 3)))) == 0


@pytest.mark.parametrize(
    ("table", "error", "message"),
    [
        (np.array([[1, math.nan], [1, 1]]), DataError, "NaN"),
        (FRAME.assign(j=[0, None, 0, 1]), DataError, "NaN"),
        (FRAME.assign(j=["a", None, "a", "b"]), (DataError, TypeError), "not a term"),
        (FRAME.assign(j=pd.array([0, None, 0, 1], "Int64")), (DataError, TypeError), "not a term"),
        (FRAME.assign(j=pd.to_datetime([0, 1, 2, 3])), TypeError, "holds no terms"),
        (pd.DataFrame(MATRIX, index=["a", "b"]), DataError, "row labels"),
        (MATRIX.astype(complex), TypeError, "holds no terms"),
        (np.array([[2**63]], np.uint64), DataError, "64 bits"),
        (np.zeros(3), DataError, "w/1"),
        (Dense(MATRIX, "abc", "ab"), DataError, "shape"),
        (Dense(MATRIX, "ab"), DataError, "shape"),
        (Dense(MATRIX, "aa", "ab"), DataError, "two different values"),
        (Columns([0], [0, 1], [1]), DataError, "one length"),
        (Columns([0], np.ma.masked_all(1), [1]), DataError, "masked"),
        (Columns("ab", "ab", [1, 2]), TypeError, "a column is"),
        ([0.5, 0.5], TypeError, "a row is"),
        (["ab"], TypeError, "a row is"),
        ([(0, 0, 1), (0,)], DataError, "<w>:2"),
        ([(0, 0, 1), (0, 0, 2)], DataError, "two different values"),
        (None, TypeError, "not a term"),
    ],
)
def test_a_faulty_table_is_refused_and_nothing_is_added(table, error, message):
    axioms = Axioms(DOUBLE, w=[(5, 5, 5)])
    with pytest.raises(error, match=message):
        axioms.update({("w", 5, 5): 6}, w=table)
    assert rows_of(axioms) == [(5, 5, 5)]


def test_unknown_families_and_declared_types():
    with pytest.raises(DataError, match="never uses `ww`") as caught:
        Axioms(DOUBLE, ww=ROWS)
    assert "w/2" in caught.value.help
    with pytest.raises(DataError, match="declared `int`") as caught:
        Axioms(Program(":- item w(int). goal += w(_)."), w=[(1, 1), ("a", 1)])
    assert (caught.value.file, caught.value.line) == ("<w>", 2)
    with pytest.raises(TypeError, match="name of its family"):
        Axioms(DOUBLE, FRAME)


def test_repeats_count_only_under_an_aggregator_and_within_one_table():
    with pytest.warns(DynaWarning, match="counts once"):
        assert len(Axioms(DOUBLE, w=[(0, 0, 1)] * 2)) == 1
    axioms = Axioms(Program(":- item w(term) +=. goal += w(_)."), w=[(0, 1), (0, 2), (1, 4)])
    assert Solver(axioms).solve()["goal"] == 7
    with pytest.raises(DataError, match="has 2 axioms"):
        axioms["w", 0]
    axioms.update(w=[(0, 10)])
    assert Solver(axioms).solve()["goal"] == 14


def test_files(tmp_path):
    (tmp_path / "w.tsv").write_text("0\t0\t1\n0\t1\t7\n")
    (tmp_path / "more.txt").write_text("title\ni;j;w\n0;1;2,5\n1;0;0\n1;1;-4\n")
    more = File(tmp_path / "more.txt", family="w", skip=1, header=True, separator=";", decimal=",")
    axioms = Axioms(DOUBLE, tmp_path / "w.tsv", more)
    assert rows_of(axioms) == ROWS
    with pytest.raises(FileError, match=r"absent\.tsv"):
        axioms.update(str(tmp_path / "w.tsv"), tmp_path / "absent.tsv")
    assert rows_of(axioms) == ROWS


def test_sentences():
    solver = Solver(Program("at(W,I) = J for word(W,I,J)."))
    assert solver.solve(Sentence(" e\u0301 1\n")).to_rows("at") == [("1", 1, 2), ("é", 0, 1)]
    assert solver.solve(Sentence([1, "a b"])).to_rows("at") == [(1, 0, 1), ("a b", 1, 2)]


def test_labels_are_never_mismatched():
    def read(table):
        return dict(Axioms(DOUBLE, w=table).items())

    counts = pd.crosstab(pd.Series(list("aab")), pd.Series(list("xyy")))
    wanted = {("w", "a", "x"): 1, ("w", "a", "y"): 1, ("w", "b", "x"): 0, ("w", "b", "y"): 1}
    with pytest.raises(DataError, match="crosstab"):
        read(counts)
    assert read(Dense(counts)) == wanted
    assert read(Dense(counts.to_numpy(), {"b": 1, "a": 0}, "xy")) == wanted
    with pytest.raises(DataError, match="other than those given"):
        Dense(counts, "ba", "xy")
    with pytest.raises(DataError, match="no gaps"):
        Dense(counts.to_numpy(), {"a": 1, "b": 2}, "xy")

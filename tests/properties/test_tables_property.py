"""Reading and writing a table in parts, or by the fast path, changes nothing in the result."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

from fastfresnel._io.tables import reader
from fastfresnel._io.tables.locate import TableOptions
from fastfresnel._io.writers import csv_file
from fastfresnel._support import units

texts = st.text('ab1 ,"\n\t=+-@é', max_size=4) | st.text("ab1.", max_size=30)
numbers = st.floats(allow_nan=False, allow_infinity=False)


def as_csv(rows):
    csv.writer(file := io.StringIO(), lineterminator="\n").writerows(rows)
    return file.getvalue()


@given(
    rows=st.lists(st.tuples(texts, st.floats(), st.integers(-9, 9)), max_size=12), data=st.data()
)
def test_a_table_is_written_as_the_csv_module_writes_it(rows, data):
    kinds = [np.dtypes.StringDType(), float, int]
    chosen = data.draw(st.lists(st.sampled_from(range(3)), min_size=1, max_size=4))
    columns = [np.array([row[k] for row in rows], kinds[k]) for k in chosen]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fastfresnel._io.columns._PART", data.draw(st.integers(1, 5)))
        csv_file.print_csv(file := io.StringIO(), ["h"] * len(chosen), [columns])
    guarded = ([csv_file._escape_formula(row[k]) for k in chosen] for row in rows)
    assert file.getvalue() == as_csv([["h"] * len(chosen), *guarded])


@given(
    rows=st.lists(st.tuples(numbers, texts) | st.tuples(numbers), min_size=1, max_size=20),
    gaps=st.lists(st.sampled_from(["", "", "", "\n", "# note\n", "x (m),note\n"]), min_size=20),
    size=st.integers(1, 7),
)
def test_a_table_is_read_the_same_in_parts_of_any_size(tmp_path_factory, rows, gaps, size):
    text, places = "x (m),note\n", []
    for gap, (x, *note) in zip(gaps, rows, strict=False):
        text += gap
        places.append(text.count("\n") + 1)
        text += ",".join([repr(x), *('"' + cell.replace('"', '""') + '"' for cell in note)]) + "\n"
    path = Path(tmp_path_factory.mktemp("table"), "points.csv")
    path.write_text(text, "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "_BATCH", size)
        patch.setattr("fastfresnel._io.columns._PART", size)
        found = reader.read_table(path, {"x": units.LENGTH}, "x", TableOptions(), ())
    assert found.rows.tolist() == places
    assert found.values["x"].tolist() == [row[0] for row in rows]
    assert found.columns[1].tolist() == [(*row, "")[1] for row in rows]

"""Reading airborne surveys."""

from pathlib import Path

import numpy as np
import pytest
from samples import BY_NAME, CSV, DAT, DFN, SYSTEM, XYZ
from support import FIELD, needs_field, problem_of

from hpcinv import InputError
from hpcinv.physics.lines.reader import open_lines


def loaded(text=CSV, name="a.txt", kind="field", system=SYSTEM, **keys):
    for path, content in ((name, text), ("bird.stm", system), ("a.dfn", DFN)):
        Path(path).write_text(content)
    data = {"kind": "fdem", "file": name, "system": "bird.stm", "line": 10, **keys}
    return problem_of({"data": [data], "model": {"kind": kind}}).data[0]


@pytest.mark.parametrize(
    "keys",
    [{}, {"text": XYZ}, {"text": DAT, "name": "a.dat", "coils": BY_NAME}],
    ids=["csv", "xyz", "gdf2"],
)
def test_each_format_gives_the_same_line(keys):
    data = loaded(**keys)
    expected = [[-2, 100, 50, 200], [3, 101, 51, 201], [np.nan, 102, 52, 202]]
    np.testing.assert_array_equal(data.observed, expected)
    assert (data.geometry["height"].tolist(), data.distance.tolist()) == ([30, 31, 32], [0, 5, 10])
    assert data.error[0, 3] == np.hypot(10, 5)
    assert [coil.geometry for coil in data.settings.coils] == [("HCP", 7.93), ("VCX", 9.03)]


def test_channels_can_be_scaled_excluded_or_missing():
    one = {"kind": "layers", "rows": 1}
    scaled = loaded(coils=[{"frequency": 3345, "scale": 0.25}], **one)
    assert scaled.observed.tolist() == [-2, 25, 50, 50]
    excluded = loaded(coils=[{"frequency": 380, "exclude": True}], **one)
    assert excluded.observed.tolist() == [100, 200]
    assert loaded(kind="layers", rows=3).observed.tolist() == [102, 52, 202]
    assert loaded(system=SYSTEM.replace("x, -1", "x, 1"), **one).observed[1] == -100


def test_displacement_currents_are_flagged_where_they_matter():
    text, system = CSV.replace("3345", "133450"), SYSTEM.replace("3345", "133450")
    assert "change the 133450 Hz" in loaded(text, system=system, height=60).warnings[-1]
    assert "displacement" not in str(loaded().warnings)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"line": 11}, "has no line 11; it has 10, 20"),
        ({"line": None}, "holds the lines 10, 20"),
        ({"kind": "layers"}, "holds 3 soundings"),
        ({"height": "hieght"}, "did you mean 'height'"),
        ({"text": CSV.replace(",30,", ",-30,")}, "line 2: the height is -30"),
        ({"text": CSV.replace(",-2,", ",-2x,")}, "line 2: '-2x' is not a number"),
        ({"text": CSV.replace("I_380", "CPI400")}, "give that coil its columns"),
        ({"text": CSV.replace("3,4,", "3e-5,4e-5,").replace("6,8,", "0,0,")}, "must be in metres"),
        ({"system": SYSTEM.replace("380, z", "380, x")}, "line 3: unknown coil orientation"),
        ({"coils": [{"frequency": 400}]}, "no coil pair at 400 Hz"),
        ({"coils": [{"frequency": 380, "separation": 0}]}, "separation"),
        ({"coils": [{"frequency": 380, "orientation": "HCX"}]}, "unknown value 'HCX'"),
    ],
)
def test_faults_are_named(keys, cause):
    with pytest.raises(InputError, match=cause):
        loaded(**keys)


@needs_field
@pytest.mark.parametrize(
    ("name", "count", "column", "first"),
    [
        ("geobipy_resolve/Resolve_small.txt", 99, "Q_129550", 255.7),
        ("geobipy_resolve/Resolve_single.txt", 1, "Bheight", 36.629),
        ("geobipy_resolve/resolve_glacial.csv", 79, "Height", 30),
        ("bookpurnong/bookpurnong_resolve.csv", 236, "CPI40k_F", 1312.8),
        ("tellus/tellus_A1_L11379_rewritten.xyz", 300, "P09lev", 57),
        ("langeoog/airborneLangeoogFl16_first300.XYZ", 300, "QUAD_6", 281.24),
        ("aseg_gdf2/bookpurnong_rewritten.dat", 44, "EM[12]", 70.3),
        ("aseg_gdf2/Mugrave_WB_MGA52.dfn", 10, "Elev[2]", 352.1),
    ],
)
def test_real_files(name, count, column, first):
    file = open_lines(FIELD / "airborne" / name)
    table = file.head
    assert (len(list(file.records([]))), table.numbers(table.index(column))[0]) == (count, first)
    assert len(table.names) == table.width

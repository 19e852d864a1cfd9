"""The warning of induced polarisation."""

import numpy as np
import pytest
from support import advised, problem_of
from tem_samples import cells, values_of, written
from tem_support import SYSTEMS, channel_keys, lean_solver, random_earth


def warnings_for(name, values, **keys):
    system = SYSTEMS[name] | keys.pop("changes", {})
    text = f"{','.join(f'z{i}' for i in range(len(values)))}\n{cells(values, ',')}\n"
    keys |= {key: system[key] for key in ("loop", "height", "receiver")}
    data = written(
        {"a.csv": text}, channels=[channel_keys(system)], errors={"floor": 1e-17}, **keys
    )
    return [w for w in problem_of({"data": [data]}).data[0].warnings if "polarisation" in w]


def times(name):
    return np.mean(SYSTEMS[name]["gates"], axis=1)


def test_negative_gates_leave_an_early_window():
    clean, t = values_of("temfast"), times("temfast")
    polarisation = np.interp(3e-4, t, clean) * (t / 3e-4) ** -1.2
    (warning,) = warnings_for("temfast", clean - polarisation)
    start, end = advised(warning)["time"]
    kept = (t > start) & (t < end)
    assert "are negative" in warning and "is safe" in warning
    assert kept.sum() >= 10 and (polarisation < 0.15 * clean)[kept].all()
    assert not warnings_for("temfast", clean - polarisation, time=[start, end])


def test_a_steep_start_leaves_a_late_window():
    clean, t = values_of("vtem"), times("vtem")
    excess = np.interp(5e-5, t, clean) * (t / 5e-5) ** -5.5
    (warning,) = warnings_for("vtem", clean + excess, changes={"height": 25})
    start, end = advised(warning)["time"]
    assert (
        "faster than t^-4" in warning and end > t[-1] and (excess < 0.15 * clean)[t > start].all()
    )


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("skytem_gex_lm", {}),
        ("vtem", {}),
        ("temfast", {}),
        ("walktem_hm", {}),
        ("walktem_lm", {"loop": {"side": 3}, "receiver": [40, 0, 0]}),
    ],
)
def test_ground_that_does_not_polarise_gets_no_warning(name, changes):
    """Thin sheets, which fall fastest, are among these earths."""
    rng, solver = np.random.default_rng(0), lean_solver(SYSTEMS[name] | changes)
    earths = [random_earth(rng) for _ in range(12)] + [([d], [1, 3e4]) for d in (0.3, 3, 30)]
    for earth in earths:
        values = solver(*earth)
        assert not warnings_for(
            name, values * (1 + 0.03 * rng.normal(size=len(values))), changes=changes
        )

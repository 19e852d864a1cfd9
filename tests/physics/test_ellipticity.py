"""Reading ellipticity curves, and inverting them beside dispersion."""

from pathlib import Path

import numpy as np
import pytest
from seismic_support import assert_holds, interval
from support import advised, example, loaded, problem_of

import hpcinv
from hpcinv import InputError
from hpcinv.cli import main
from hpcinv.physics.registry import method_of
from hpcinv.plan.recognition import kind_of_data

KIND = {"kind": "ellipticity"}
HERTZ, HV = np.array([8.0, 4.0, 2.0]), np.array([0.5, 0.4, 2.5])


def text(header, *columns):
    return (
        header
        + "\n"
        + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    )


def ratios(data):
    return np.tan(np.radians(data.observed))


@pytest.mark.parametrize(
    "content",
    [
        text("frequency (Hz),H/V,error", HERTZ, HV, HV / 10),
        text("period,Z/H,zh_std", 1 / HERTZ, 1 / HV, 0.1 / HV),
        text("f,ellipticity,error (%)", HERTZ, HV * [1, -1, 1], [10] * 3),
        text("freq,log10(H/V),sigma", HERTZ, np.log10(HV), [0.1 / np.log(10)] * 3),
        text("freq,ln_hv,sigma", HERTZ, np.log(HV), [0.1] * 3),
        text("freq,hv,min,max", HERTZ, HV, HV * np.exp(-0.1), HV * np.exp(0.1)),
        "# 2 Rayleigh ellipticity mode(s)\n# Mode 0\n2 2.5\n4 -0.4\n8 0.5\n# Mode 1\n8 3\n",
    ],
    ids=lambda content: content.split("\n")[0],
)
def test_each_layout_gives_the_same_curve(content):
    (data,) = loaded(content, KIND).data
    np.testing.assert_allclose([data.axis, ratios(data)], [1 / HERTZ, HV])
    np.testing.assert_allclose(data.error, np.degrees(0.1 * HV / (1 + HV**2)))
    assert kind_of_data("file", Path()) == "ellipticity"
    assert len(data.warnings) == 1 and "cannot fix depths" in data.warnings[0]
    assert method_of(data.settings).shown_axis(data).label == "Frequency (Hz)"


def test_a_value_on_the_pole_claims_no_more_than_its_neighbours():
    (data,) = loaded(text("f,hv,error (%)", HERTZ, [1e-3, 4, 300], [10] * 3), KIND).data
    assert data.error == pytest.approx(1.5)


def test_what_a_file_leaves_open_is_asked_for():
    with pytest.raises(InputError, match="period or by frequency") as refusal:
        loaded(text("", HERTZ, HV, HV / 10), KIND)
    assert loaded(text("", HERTZ, HV, HV / 10), KIND | advised(refusal.value)).data[0].count == 3
    for name in ("ratio", "log_hv"):
        with pytest.raises(InputError, match="which ratio it holds"):
            loaded(text(f"f,{name}", HERTZ, HV), KIND)
    (data,) = loaded(text("f,ratio", HERTZ, HV), KIND | {"ratio": "Z/H"}).data
    np.testing.assert_allclose(ratios(data), 1 / HV)


def test_a_spectral_ratio_of_noise_is_not_taken_for_ellipticity():
    head = "# GEOPSY output version 1.1\n# f0 from average\t2\n# Frequency\tAverage\tMin\tMax"
    content = text(head, HERTZ, HV, HV / 1.2, HV * 1.2).replace(",", "\t")
    with pytest.raises(InputError, match="also holds Love") as refusal:
        loaded(content, KIND)
    assert "expect a bias" in loaded(content, KIND | advised(refusal.value)).data[0].warnings[0]


def test_beside_dispersion_it_deepens_the_study(capsys):
    run = example("masw")
    alone, both = (hpcinv.suggest({"data": run["data"][:count]}) for count in (1, 2))
    assert alone["model"]["max_depth"] < 22 < both["model"]["max_depth"] < 150
    assert not problem_of(both).data[1].warnings
    assert main(["check", "masw/hpcinv.toml"]) == 0
    assert "Rayleigh phase (m/s)" in capsys.readouterr().out


@pytest.mark.slow
def test_the_example_finds_the_soil_and_the_bedrock_and_covers_the_water_table():
    ensemble = hpcinv.invert(example("masw"), report=True)
    assert ensemble.trusted
    assert_holds(ensemble, {1: 0.14, 7: 0.2}, 0.04)
    assert interval(ensemble, "vs", 15)[1] < 0.45 < interval(ensemble, "vs", 40)[0]
    low, high = np.quantile(ensemble.posterior["water_table"], [0.025, 0.975])
    assert 0.025 * 15 < low < 3 < high < 0.975 * 15  # the truth, and narrower than the prior
    assert "Vs (m/s)" in Path("out/report.html").read_text()

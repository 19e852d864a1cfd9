"""Masks, errors for each channel, and modes that cannot be recorded."""

import numpy as np
import pytest
from support import case, loaded, mt_table, problem_of

import hpcinv
from hpcinv.physics.arguments import elastic_layers
from hpcinv.physics.modes.curves import CurveKind, curve_solver


def test_points_and_bands_are_masked_in_each_kind():
    mask = [10, [0.09, 0.2], [400, 2000], 7777]
    data = problem_of({"data": [mt_table([], [100]) | {"mask": mask}]}).data[0]
    gone = set(np.geomspace(1000, 0.1, 25).round(3)) - set(data.axis.round(3))
    assert sorted(gone) == [0.1, 0.147, 10, 464.159, 681.292, 1000] and len(data.axis) == 38
    assert data.warnings == ["mask: there is no datum at 7777 Hz"]
    keys = {"kind": "dispersion", "wave": "love", "velocity": "phase", "mask": [10]}
    assert loaded("5,3,0.1\n10,3.2,0.1\n20,3.5,0.1\n", keys).data[0].observed.tolist() == [3, 3.5]
    keys = {"kind": "custom", "solver": "numpy:add", "mask": [[1, 2]]}
    assert loaded("1,7,1\n2,8,1\n3,9,1\n", keys).data[0].observed.tolist() == [9]
    with pytest.raises(hpcinv.InputError, match="mask leaves no data"):
        loaded("1,7,1\n2,8,1\n", keys)


def test_a_channel_may_have_errors_of_its_own():
    run = case("misfit_called_converged")
    coils = run["data"][0]["coils"]
    coils[0] |= {"errors": {"floor_ppm": 60}, "quadrature_errors": {"relative": 0}}
    data = problem_of(run).data[0]
    wanted = np.hypot([0.05 * 13.5, 0.05 * 118.7, 0], [60, 5, 60])
    np.testing.assert_allclose(data.error[[0, 1, 4]], wanted)


def curve(thickness, vs, at_surface, wave="rayleigh", mode=0, period=(1 / 40, 1 / 25, 1 / 12)):
    vs = np.array(vs)
    solver = curve_solver(
        [(CurveKind(wave, "phase", mode), np.array(period))], False, False, None, at_surface
    )
    return solver(elastic_layers(thickness, 1.73 * vs, vs, 0.77 + 0.55 * vs))


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("skin", [[], [0.05]], ids=["lid", "lid under a slow skin"])
def test_a_mode_trapped_at_depth_is_rejected_only_if_asked(wave, skin, simd):
    earth = [*skin, 10, 3.18, 2.97], [*[0.09] * len(skin), 0.235, 0.1045, 0.1448, 0.1688]
    assert curve(*earth, False, wave) is not None and curve(*earth, True, wave) is None


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_ordinary_modes_are_kept(wave, simd):
    """Over bedrock, vertical motion vanishes at one frequency. A thin crust hides nothing."""
    period = 1 / np.geomspace(3, 60, 400)
    for earth in (([10], [0.18, 1.2]), ([1, 6], [0.2, 0.14, 0.3]), ([3, 8], [0.11, 0.15, 0.19])):
        kept = curve(*earth, True, wave, 0, period)
        np.testing.assert_array_equal(kept, curve(*earth, False, wave, 0, period))
    assert curve([3, 8], [0.11, 0.15, 0.19], True, wave, 1, [1 / 20, 1 / 56]) is not None

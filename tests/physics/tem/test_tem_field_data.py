"""Other people's real files: each is read or refused, and other codes' models fit as published."""

import numpy as np
import pytest
from support import FIELD, advised, needs_field, rows

import hpcinv
from hpcinv.physics.arguments import resistive_layers
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.lines.reader import open_lines
from hpcinv.physics.registry import method_of, solvers_of
from hpcinv.plan.run_file import read_run
from hpcinv.survey.listing import list_stations

pytestmark = [needs_field, pytest.mark.slow]
HOME = FIELD / "tem"
TEMPEST = {"system": HOME / "tempest_ausaem" / "Tempest-25.0Hz.stm"}


def stations_of(file, **keys):
    """With the choices of init, and the remarks on the whole file."""
    run, remarks = hpcinv.suggest({"data": [{"file": HOME / file} | keys]}), Remarks([], [])
    return list_stations(*read_run(run | {"survey": {}}), remarks), remarks


def residuals(data, thickness, rho, **geometry):
    unknowns = [
        geometry.get(u.name, np.mean(u.prior)) for u in method_of(data.settings).unknowns(data)
    ]
    return solvers_of([data])[0](resistive_layers(thickness, rho), *unknowns) - data.observed


@pytest.mark.parametrize(
    ("file", "keys", "count"),
    [
        ("skytem_california/line100101_rewritten.xyz", {}, 120),
        ("skytem_darling/line100502_rewritten.csv", {}, 202),
        ("tempest_ausaem/Tempest-AusAEM-2020.dat", {}, 200),
        ("tempest_menindee/line4_rewritten.csv", TEMPEST, 161),
        ("stem_schillerslage/20x20.xyz", {}, 1),
        ("stem_profiler", {}, 2),
        ("temfast/soda_lakes.tem", {}, 2),
        ("walktem_synthetic/three.usf", {}, 1),
    ],
)
def test_every_sounding_is_read_without_a_warning(file, keys, count):
    stations, remarks = stations_of(file, **keys)
    assert len(stations) == count and not remarks.warnings
    assert all(station.load()[0].count >= 20 for station in stations[::7])


@pytest.mark.parametrize(
    ("file", "system", "words"),
    [
        ("wb67_AVG_export.xyz", "skytem312.gex", "GATE TIMES in its header do not rise"),
        ("wb60_MOD_dat.xyz", "skytem312.gex", "GATE TIMES in its header do not rise"),
        ("wb60_MOD_inv.xyz", "skytem312.gex", "holds inverted models"),
        ("contractor.xyz", "skytem312.gex", "are 24, and LM of the system has 28 gates"),
        ("contractor.xyz", "vtem_plus.gex", "are 24, and ch1 of the system has 45 gates"),
    ],
)
def test_scrambled_and_mismatched_files_are_refused(file, system, words):
    with pytest.raises(hpcinv.InputError, match=words):
        stations_of(f"aarhus_formats/{file}", system=HOME / "aarhus_formats" / system)


def test_the_glacier_and_caber_get_the_warning():
    stations, remarks = stations_of("temfast/glacier_ip.tem")
    assert all("polarisation" in station.load()[0].warnings[0] for station in stations)
    assert "no window is safe" in remarks.warnings[0]
    (warning,) = stations_of("vtem_caber/caber_rewritten.csv")[1].warnings
    assert "polarisation" in warning and 3e-4 < advised(warning)["time"][0] < 1e-3


def test_aarhusinvs_models_fit_wisconsin():
    models = {
        m["RECORD"]: m for m in rows(HOME / "skytem_wisconsin/line101701_aarhusinv_models.csv")
    }
    misfits = []
    for station in stations_of("skytem_wisconsin/line101701_data.csv")[0]:
        (data,), model = station.load(), models[station.place.fiducial]
        tops, rho = (
            [float(model[f"{key}[{i}]"]) for i in range(40)] for key in ("DEP_TOP", "RHO_I")
        )
        off = residuals(data, np.diff(tops), rho, height=float(model["INVALT"])) / data.error
        misfits.append(np.sqrt(np.mean(off**2)))
    assert len(misfits) == 23 and np.median(misfits) == pytest.approx(1.43, abs=0.2)


def table(path):
    head = open_lines(path).head
    return lambda start: np.transpose(
        [head.numbers(i) for i, n in enumerate(head.names) if n.split("[")[0] == start]
    )


def test_ga_aems_predictions_are_reproduced():
    """They were made without the yaw, which changes X by up to 1 %."""
    file = "tempest_inverted/AusAEM_02_GA_vsum_inversion.dat"
    columns, misses = table(HOME / file), []
    for i, station in list(enumerate(stations_of(file, yaw=0.0, **TEMPEST)[0]))[::10]:
        (data,) = station.load()
        place = {f"receiver_{key}": columns(f"inverted_txrx_{key}")[i, 0] for key in ("dx", "dz")}
        total = data.observed + residuals(
            data, columns("thickness")[i, :-1], 1 / columns("conductivity")[i], **place
        )
        z, x = (
            columns(f"predicted_EMSystem_1_{c}S")[i] + columns(f"predicted_EMSystem_1_{c}P")[i]
            for c in "ZX"
        )
        misses.append(1e15 * total / np.r_[-z, x] - 1)
    assert abs(np.array(misses)).max() < 1e-3


def test_the_synthetic_lines_of_ga_aem_and_geobipy_fit_their_earths():
    file = "gaaem_synthetic/bhmar-skytem_synthetic_5_layer.dat"
    columns, (data,) = table(HOME / file), stations_of(file)[0][50].load()
    off = residuals(data, columns("Thickness")[50], 1 / columns("Conductivity")[50]) / data.observed
    assert np.median(abs(off)) < 0.002
    (data,) = stations_of("geobipy_synthetic/skytem_glacial_clean.csv")[0][0].load()
    assert np.median(abs(residuals(data, [50, 25], [100, 10, 30]) / data.observed)) < 0.002


def test_a_dc_sounding_converges_and_its_best_draw_fits_as_a_smooth_inversion_does():
    ensemble = hpcinv.invert(hpcinv.suggest(HOME / "ves" / "Mawlamyine_data_locations_3.csv"))
    chi2 = ensemble.sample_stats["ves_chi2"].min() / ensemble.observed_data["ves"].size
    assert ensemble.trusted and np.sqrt(chi2) == pytest.approx(0.63, abs=0.15)

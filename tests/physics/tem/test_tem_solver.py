"""The time-domain and the DC solver, against the tables of tests/reference/tem."""

import numpy as np
import pytest
from support import REFERENCE, rows
from tem_support import EARTHS, SYSTEMS, lean_solver, random_earth, tabulated

import hpcinv
from hpcinv import _native

FOLDER = REFERENCE / "tem"


@pytest.mark.parametrize("name", SYSTEMS)
def test_every_gate_is_within_its_tolerance(name, simd):
    """Both for the public function, and for the fewer points that the sampler uses."""
    lean = lean_solver(SYSTEMS[name])
    for model, earth in EARTHS.items():
        values, tolerance = tabulated(name, model)
        assert (abs(hpcinv.forward.tem(*earth, **SYSTEMS[name]) - values) < 0.05 * tolerance).all()
        assert (abs(lean(*earth) - values) < tolerance).all()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (name, {})
        for name in ("skytem_gex_lm", "skytem_gex_hm_x", "vtem", "tempest_tilted", "temfast")
    ]
    + [("skytem_gex_lm", {"height": h}) for h in (1, 4, 6, 10, 150)]
    + [
        ("walktem_hm", {"loop": {"side": 200}}),
        ("walktem_lm", {"loop": {"side": 3}, "receiver": [13, 0, 0]}),
    ]
    + [("walktem_lm", {"loop": {"side": 3}, "receiver": [-9, 0, -0.5], "height": 0.9})],
)
def test_the_samplers_points_suffice_on_random_earths(name, changes):
    system, rng = (
        SYSTEMS[name] | changes | {"primary_through_filters": False},
        np.random.default_rng(0),
    )
    lean, tolerance = lean_solver(system), np.min([tabulated(name, m)[1] for m in EARTHS], axis=0)
    for _ in range(40):
        fine = hpcinv.forward.tem(*(earth := random_earth(rng)), **system)
        size = np.fmax(
            abs(fine),
            np.sqrt(abs(np.roll(fine, 1) * np.roll(fine, -1))) * np.r_[0, [1] * (len(fine) - 2), 0],
        )
        assert (abs(lean(*earth) - fine) < np.fmax(0.005 * size, tolerance)).all()


def test_closed_forms_of_a_step_off(simd):
    table = rows(FOLDER / "step_off_halfspace.csv")
    for case in {(row["geometry"], float(row["size"]), float(row["resistivity"])) for row in table}:
        own = [
            r for r in table if (r["geometry"], float(r["size"]), float(r["resistivity"])) == case
        ]
        geometry, size, rho = case
        keys = {"waveform": [[0, 1], [0, 0]], "gates": [float(row["time"]) for row in own]}
        is_loop = geometry == "central_loop"
        keys |= {"loop": {"radius": size * is_loop}, "receiver": [size * (not is_loop), 0, 0]}
        for quantity, column in (("dB/dt", "dBdt"), ("B", "B")):
            found = hpcinv.forward.tem([], [rho], quantity=quantity, **keys)
            np.testing.assert_allclose(found, [float(row[column]) for row in own], rtol=2e-3)


def test_aarhusinv_agrees_for_one_pulse():
    earths = {"resistive": ([75], [500, 20]), "conductive": ([30], [10, 1])}
    table = rows(FOLDER / "walktem_aarhusinv.csv")
    for name, model in {(row["system"], row["model"]) for row in table}:
        wanted = [
            float(r["value_V_per_Am2"]) for r in table if (r["system"], r["model"]) == (name, model)
        ]
        found = 1600 * hpcinv.forward.tem(*earths[model], **SYSTEMS[name] | {"base_frequency": 0})
        np.testing.assert_allclose(found[1:], wanted[1:], rtol=0.01)


def test_the_primary_field_of_a_tilted_bird(simd):
    for row in rows(FOLDER / "tempest_primary.csv"):
        system = SYSTEMS[row["system"]]
        dx, dy, dz = system["receiver"]
        angles = [
            *system.get("transmitter_roll_pitch", [0, 0]),
            *system.get("receiver_roll_pitch", [0, 0]),
        ]
        field = _native.tem.free_field(
            np.array([0, dz, dx, dy, *angles, 0.0]), system["component"] == "x"
        )
        assert 0.5 * field == pytest.approx(float(row["primary"]), rel=1e-7, abs=0)


def test_a_tapered_gate_is_the_mean_of_wider_ones():
    keys = {key: SYSTEMS["vtem"][key] for key in ("waveform", "loop", "height")}
    starts = 1e-4 + 5e-5 * (np.arange(200) + 0.5) / 200
    wide = hpcinv.forward.tem([], [30], gates=np.c_[starts - 5e-5, starts + 5e-5], **keys)
    tapered = hpcinv.forward.tem([], [30], gates=[[1e-4, 1.5e-4]], tapered=True, **keys)
    np.testing.assert_allclose(tapered, wide.mean(), rtol=1e-4)


def test_a_result_does_not_depend_on_earlier_calls(simd):
    rng = np.random.default_rng(1)
    earths = [random_earth(rng) for _ in range(30)]
    for name in ("walktem_lm", "tempest_tilted_x"):
        solver = lean_solver(SYSTEMS[name])
        forth = [solver(*earth) for earth in earths]
        np.testing.assert_array_equal(forth[::-1], [solver(*earth) for earth in earths[::-1]])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gates": [1e-6]}, "between the end of the ramp"),
        ({"gates": [0.1]}, "next pulse"),
        ({"loop": {"side": 3, "radius": 2}}, "one of side"),
        ({"loop": {"radius": 0}}, "dipole"),
        ({"receiver": [0, 0, -1]}, "below the ground"),
        ({"receiver": [0, 0]}, "3 numbers"),
        ({"receiver": "coincident", "loop": {"radius": 9}}, "square"),
        ({"receiver_roll_pitch": [0, 3]}, "in the air"),
        ({"waveform": [[0, 1], [-1, 0]]}, "must rise"),
        ({"filters": [{"cutoff": 1e5, "damping": 0.1}]}, "damping"),
        ({"component": "y"}, "component"),
    ],
)
def test_bad_arguments_are_named(changes, words):
    with pytest.raises(hpcinv.InputError, match=words):
        hpcinv.forward.tem([], [100], **SYSTEMS["walktem_lm"] | changes)


def test_dc_soundings(simd):
    table = rows(FOLDER / "ves.csv")
    for model, earth in EARTHS.items():
        columns = ("ab2", "mn2", "apparent_resistivity")
        ab, mn, rho = np.array(
            [[r[c] for c in columns] for r in table if r["model"] == model], float
        ).T
        np.testing.assert_allclose(hpcinv.forward.ves(*earth, ab, mn), rho, rtol=1e-4)


@pytest.mark.parametrize("below", [1e-3, 0.1, 1e3])
def test_dc_soundings_against_the_series_of_images(below):
    ab, k = np.geomspace(1, 3000, 25), (below - 1) / (below + 1)
    mn, n = ab / 20, np.arange(1, 30_000)[:, None]

    def potential(r):
        return 1 / r + 2 * (k**n / np.hypot(r, 2 * n * 10.0)).sum(axis=0)

    wanted = (potential(ab - mn) - potential(ab + mn)) / (1 / (ab - mn) - 1 / (ab + mn))
    np.testing.assert_allclose(hpcinv.forward.ves([10], [1, below], ab, mn), wanted, rtol=5e-4)

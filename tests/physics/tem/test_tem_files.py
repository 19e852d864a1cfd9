"""Each format must give a solver that predicts its own data, which are independent values."""

import json
from pathlib import Path

import numpy as np
import pytest
import tem_samples as samples
from support import problem_of
from tem_samples import cells, values_of, written
from tem_support import EARTHS, SYSTEMS, channel_keys

import hpcinv
from hpcinv import InputError
from hpcinv.cli import main
from hpcinv.physics.arguments import resistive_layers
from hpcinv.physics.registry import method_of, solvers_of
from hpcinv.plan.run_file import read_run
from hpcinv.plan.simulate import simulate
from hpcinv.survey.listing import list_stations

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PICO = {"units": "pV/(A m^4)"}


def loaded(files, **keys):
    return problem_of({"data": [written(files, **keys)]}).data[0]


def misfit(data):
    """The largest of the true earth, as a share of the secondary field."""
    method = method_of(data.settings)
    unknowns = [np.mean(each.prior) for each in method.unknowns(data)]
    response = solvers_of([data])[0](resistive_layers(*EARTHS["three"]), *unknowns)
    return np.max(abs(response - data.observed) / np.maximum(method.magnitude(data), data.error))


def test_a_workbench_export_joins_its_moments():
    data = loaded({"a.xyz": samples.workbench(), "a.gex": samples.gex()}, rows=2)
    wanted = np.r_[values_of("skytem_gex_lm")[:-1], values_of("skytem_gex_hm")]
    assert [series.label for series in data.series] == ["LM", "HM"] and misfit(data) < 0.005
    np.testing.assert_allclose([data.observed, data.error], [wanted, 0.05 * wanted], rtol=1e-6)
    assert not data.warnings


def test_an_export_of_an_inversion_is_parted_by_its_times():
    data = loaded({"a.xyz": samples.inversion_export(), "a.gex": samples.gex()})
    np.testing.assert_allclose(
        data.observed, np.r_[samples.SKYTEM["LM"][2:], samples.SKYTEM["HM"][2:]]
    )
    assert misfit(data) < 0.005


@pytest.mark.parametrize(
    ("trap", "wrong"),
    [
        ("RxCoilPosition1= -13.25 0 -2", "RxCoilPosition1= -13.25 0 2"),  # its z points down
        ("RxCoilLPFilter1= 0.99 2.100E+05", "RxCoilLPFilter1= 10 4.2E+06"),  # as the first order
        ("MeaTimeDelay=2e-6", ""),
    ],
)
def test_the_traps_of_a_gex(trap, wrong):
    files = {"a.xyz": samples.contractors(), "a.gex": samples.gex()}
    assert trap in files["a.gex"] and misfit(loaded(files, **PICO)) < 0.005
    assert misfit(loaded(files | {"a.gex": files["a.gex"].replace(trap, wrong)}, **PICO)) > 0.05


@pytest.mark.parametrize("pulses", [1, 2])
def test_stem_states_twice_its_base_frequency(pulses):
    system = samples.gex(["walktem_hm"], "Datatype= sTEM", pulses, 1)
    names = [f"dbdt{i:03}_Ch1" for i in range(1, len(values_of("walktem_hm")) + 3)]
    row = cells([1, 1, *values_of("walktem_hm")])
    text = (
        f"/Unit dB/dt: [V/(A*m4)]\n/Project Station {' '.join(names)} UserNotes\n'a b' 4 {row} ''\n"
    )
    data = loaded({"a.xyz": text, "a.gex": system})
    assert data.settings.channels[0].base_frequency == 30 and misfit(data) < 0.01
    data = loaded({"a.usf": samples.usf(instrument="sTEMp")})
    assert [each.base_frequency for each in data.settings.channels] == [240, 30]


def test_a_tem_fast_loop_also_receives():
    data = loaded({"a.tem": samples.temfast()})
    assert data.axis[0] == pytest.approx(5.1e-6) and misfit(data) < 0.005
    assert misfit(loaded({"a.tem": samples.temfast()}, receiver=[0, 0, 0])) > 0.05
    assert loaded({"a.tem": samples.temfast()}, time=[0, 1e-4]).axis[0] == pytest.approx(4.1e-6)


def test_usf_sweeps_are_stacked():
    data = loaded({"a.usf": samples.usf()})
    wanted = np.r_[values_of("walktem_lm")[1:], values_of("walktem_hm")[1:]]
    np.testing.assert_allclose(data.observed, wanted, rtol=1e-5)
    np.testing.assert_allclose(data.error, 0.1 / np.sqrt(3) * wanted, rtol=1e-4)
    assert misfit(data) < 0.005


def test_a_ramp_of_zero_must_be_given():
    text = samples.usf().replace("/RAMP_TIME: 4e-06", "/RAMP_TIME: 0")
    with pytest.raises(InputError, match="set ramp"):
        loaded({"a.usf": text})
    assert (
        misfit(loaded({"a.usf": text}, ramp=4e-6, channels=[{"name": "ch2", "exclude": True}]))
        < 0.005
    )


def test_stm_files_go_by_the_length_of_their_columns():
    """GeoBIPy's S0 need not be the first. The current and the scaling give the unit."""
    own = [values_of(f"skytem_stm_{moment}") * 4e12 for moment in ("hm", "lm")]
    names = [f"S{n}Z_time_{1e-5 * (i + 1):.3e}" for n in (0, 1) for i in range(len(own[n]))]
    files = {"a.csv": f"Height,{','.join(names)}\n30,{cells(np.concatenate(own), ',')}\n"}
    files |= {f"{m}.stm": samples.stm(f"skytem_stm_{m}", 1e12, current=4) for m in ("lm", "hm")}
    with pytest.raises(InputError, match="set receiver"):
        loaded(files)
    data = loaded(files, receiver=[-12.62, 0, 2.16])
    assert [series.label for series in data.series] == ["LM", "HM"] and misfit(data) < 0.005


def test_a_measured_waveform_in_a_file_of_its_own():
    system = SYSTEMS["vtem"]
    time = np.unique(
        np.r_[np.linspace(-0.00732, 0.01268, 3000), np.array(system["waveform"])[1:, 0]]
    )
    period = np.vstack([system["waveform"], np.array(system["waveform"]) * (1, -1) + (0.02, 0)])
    rows = np.c_[time, np.interp(time, *period.T) + 2e-4 * np.sin(1e5 * time)]
    text = samples.stm("vtem", waveform=[[0, 0]]).replace("\n0 0\n", "\nFile = pulse.cfm\n")
    names = ",".join(f"SFz[{i}]" for i in range(4, 49))
    files = {"a.csv": f"radarb,{names}\n40,{cells(values_of('vtem'), ',')}\n", "a.stm": text}
    data = loaded(files | {"pulse.cfm": "\n".join(map(cells, rows))})
    assert data.count == 45 and misfit(data) < 0.02


def test_the_b_of_a_turn_off_is_delivered_positive():
    keys = {key: SYSTEMS["vtem_b"][key] for key in ("loop", "height")}
    names = ",".join(f"BFz[{i}]" for i in range(45))
    text = f"{names}\n{cells(-1e15 * values_of('vtem_b'), ',')}\n"
    data = loaded({"a.csv": text}, channels=[channel_keys(SYSTEMS["vtem_b"])], units="fT", **keys)
    assert misfit(data) < 0.005 and "reversed" not in str(data.notes)


@pytest.mark.parametrize(("nose", "z_sign"), [(1, 1), (-1, 1), (1, -1)])
@pytest.mark.parametrize("primary", [False, True])
def test_a_fixed_wings_conventions_follow_from_its_primary_field(nose, z_sign, primary):
    data = loaded(
        {"a.csv": samples.fixed_wing(nose, z_sign), "a.stm": samples.TEMPEST}, primary=primary
    )
    assert data.count == 30 and misfit(data) < 0.005
    assert data.observed[0] == pytest.approx(
        values_of("tempest_tilted")[0] + primary * 14.103846e-15, abs=1e-20
    )
    assert ("Z has the opposite sign" in str(data.notes)) == (z_sign < 0)


@pytest.mark.parametrize("file", ["a.dat", "a.dfn"])
def test_a_faulty_definition_is_named_when_no_kind_is_given(file):
    Path("a.dat").write_text("1 2 3 4 5 6 7 8 9\n" * 3)
    Path("a.dfn").write_text("the fields are as usual\n")
    with pytest.raises(InputError, match=r"a\.dfn: defines no field"):
        hpcinv.suggest(file)


def test_an_alc_names_the_columns():
    text = samples.contractors(("a{}", "b{}"))
    counts = [len(own) for own in samples.SKYTEM.values()]
    gates = [f"Gate_Ch{n:02}_{i + 1:02}" for n, count in enumerate(counts, 1) for i in range(count)]
    alc = "TxAltitude= 3\nTxPitch= -1\n" + "".join(f"{g}= {i}\n" for i, g in enumerate(gates, 6))
    assert misfit(loaded({"a.xyz": text, "a.gex": samples.gex(), "a.alc": alc}, **PICO)) < 0.005


@pytest.mark.parametrize("columns", ["foo", ["foo0", "foo22"]])
def test_channels_can_be_amended(columns):
    files = {"a.xyz": samples.contractors(("foo{}", "bar{}")), "a.gex": samples.gex()}
    channels = [
        {"name": "lm", "columns": columns, "gates": [5, 9], "floor": 500},
        {"name": "HM", "exclude": True},
    ]
    data = loaded(files, channels=channels, errors={"relative": 0}, **PICO)
    np.testing.assert_allclose(
        [data.observed, data.error], [samples.SKYTEM["LM"][4:9], [5e-10] * 5]
    )


def test_negative_gates_are_data():
    text = samples.contractors().rstrip().rpartition(" ")[0] + " -1e-4\n"
    data = loaded({"a.xyz": text, "a.gex": samples.gex()}, **PICO)
    assert data.observed[-1] == pytest.approx(-0.94e-16, abs=1e-20) and not data.warnings


def test_a_system_in_json():
    system = {key: value for key, value in SYSTEMS["vtem"].items() if key != "height"}
    text = f"height,{','.join(f'z{i}' for i in range(45))}\n40,{cells(values_of('vtem'), ',')}\n"
    data = loaded({"a.csv": text, "a.json": json.dumps({"Z": system | {"noise_floor": 1e-13}})})
    assert misfit(data) < 0.005 and data.error[-1] == pytest.approx(1e-13, rel=0.01, abs=0)


def test_a_measured_system_response_is_named_and_its_gates_left_out():
    text = samples.gex().replace("[Channel2]", "[Channel2]\nSystemResponseConvolution=1")
    data = loaded({"a.xyz": samples.workbench(1), "a.gex": text})
    assert "measured system response" in data.warnings[0] and data.series[1].axis[0] > 8.7e-5


STM = samples.stm("vtem")


@pytest.mark.parametrize(
    ("files", "keys", "words"),
    [
        (
            {"a.stm": STM + "WaveformReceived Begin\nWaveformReceived End"},
            {},
            "measured system response",
        ),
        ({"a.stm": STM + "SecondaryFieldNormalisation = PPM"}, {}, "PPM is not modelled"),
        ({"a.sr2": "1 2"}, {}, "measured system response"),
        ({"a.stm": STM}, {}, "are 23, and Z of the system has 45 gates"),
        (
            {"a.gex": samples.gex().replace("GateTimeLM07", "Other")},
            PICO,
            "GateTimeLM07 is missing",
        ),
        ({"a.gex": samples.gex().replace("RepFreq", "NoGates=9\nRepFreq")}, PICO, "has 9 gates"),
        ({"a.gex": samples.gex()}, {}, r'set units = "pV/\(A m\^4\)"'),
        ({"a.gex": samples.gex()}, {"units": "fT"}, "no unit of dB/dt"),
        ({"a.gex": samples.gex()}, PICO | {"time": [10, 900]}, "times are in seconds"),
        ({"a.gex": samples.gex()}, PICO | {"channels": [{"name": "MM"}]}, "'MM' needs a waveform"),
        ({"a.gex": samples.gex()}, PICO | {"pitch": [2, 2]}, "given by its radius"),
        ({"a.gex": samples.gex()}, PICO | {"primary": True}, "primary needs data of B"),
        ({"a.gex": samples.gex()}, PICO | {"height_uncertainty": 40}, "the height is 35 m"),
        ({}, {}, "set system"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_name(files, keys, words):
    with pytest.raises(InputError, match=words):
        loaded({"a.xyz": samples.contractors()} | files, **keys)


def test_the_times_of_an_export_must_be_its_systems():
    with pytest.raises(InputError, match="not at the times"):
        loaded({"a.xyz": samples.workbench(1), "a.gex": samples.gex().replace("-7e-6", "9e-6")})


@pytest.mark.parametrize("is_named", [True, False])
def test_init_finds_the_system_and_the_unit(is_named):
    Path("data").mkdir()
    written({"data/a.xyz": samples.contractors(), "data/heli.gex": samples.gex()})
    files = ["data/a.xyz", "data/heli.gex"][: 1 + is_named]
    assert main(["init", *files, "--output", "runs/a.toml"]) == 0
    problem = problem_of("runs/a.toml")
    assert misfit(problem.data[0]) < 0.005 and problem.data[0].settings.height_uncertainty == 3
    assert 150 < problem.max_depth < 1500 and not problem.advice


def test_init_has_a_fixed_wing_fit_the_total_field():
    keys = hpcinv.suggest({"data": [written(samples.FILES["fixed wing"])]})["data"][0]
    assert keys["primary"] and keys["offset_uncertainty"] and keys["pitch_uncertainty"]


def test_ground_soundings_make_a_survey_or_a_section():
    Path("site").mkdir()
    written(
        {
            "site/a.tem": samples.temfast("A", 0) + samples.temfast("B", 30, 1.1),
            "site/b.usf": samples.usf(x=70),
        }
    )
    stations = list_stations(*read_run(hpcinv.suggest("site")))
    assert [(s.key, s.place.x) for s in stations] == [("a/A", 0), ("a/B", 30), ("b", 70)]
    first, second = (each.load()[0].observed for each in stations[:2])
    np.testing.assert_allclose(second, 1.1 * first, rtol=1e-4)
    keys = {"kind": "tem", "file": "site/a.tem"}
    np.testing.assert_array_equal(
        problem_of({"data": [keys | {"station": "B"}]}).data[0].observed, second
    )
    section = problem_of({"data": [keys], "model": {"kind": "field"}}).data[0]
    np.testing.assert_array_equal(section.observed, [first, second])


@pytest.mark.parametrize("name", samples.FILES)
@pytest.mark.parametrize(
    "change",
    [lambda t: t.encode("utf-16"), lambda t: t.replace("\n", " \r\n\r\n"), str.upper, str.lower],
)
def test_files_as_people_save_them(name, change):
    clean = loaded(samples.FILES[name])
    saved = loaded({file: change(text) for file, text in samples.FILES[name].items()})
    np.testing.assert_array_equal(
        [saved.axis, saved.observed, saved.error], [clean.axis, clean.observed, clean.error]
    )
    assert misfit(saved) == misfit(clean)


@pytest.mark.parametrize("name", ["skytem_gex_lm", "tempest_tilted_x", "temfast"])
def test_simulated_data_are_read_back(name):
    system, (thickness, rho) = SYSTEMS[name], EARTHS["three"]
    keys = {key: system[key] for key in ("loop", "height", "receiver")}
    if "tilted" in name:
        keys |= {"roll": [5, -8], "pitch": [-3, 4], "primary": True}
    keys |= {"kind": "tem", "file": "a.csv", "channels": [channel_keys(system)]}
    keys |= {"simulate": {"error": 1e-9}, "errors": {"floor": 0}}
    run = {
        "data": [keys],
        "reference": {"thickness": thickness.tolist(), "resistivity": rho.tolist()},
    }
    simulate(*read_run(run))
    data = problem_of(run).data[0]
    np.testing.assert_allclose(method_of(data.settings).magnitude(data), values_of(name), rtol=0.02)
    assert misfit(data) < 1e-4


def test_a_last_gate_that_is_blank_in_every_row_is_a_gap():
    names = ",".join(f"SFz[{i}]" for i in range(45))
    row = f"40,{cells(values_of('vtem')[:-1], ',')},\n"
    data = loaded({"a.csv": f"height,{names}\n{row}", "a.stm": samples.stm("vtem")})
    assert data.count == 44 and misfit(data) < 0.02

"""Invented files in each time-domain format, with the tabulated data of the earth "three"."""

from pathlib import Path

import numpy as np
from tem_support import SYSTEMS, tabulated


def values_of(system):
    return tabulated(system, "three")[0]


def cells(values, separator=" "):
    return separator.join(f"{value:.9g}" for value in values)


def two_pulses(system):
    rows = np.array(system["waveform"])
    return np.vstack([rows * (1, -1) - (0.5 / system["base_frequency"], 0), rows])


def gex(names=("skytem_gex_lm", "skytem_gex_hm"), general="", pulses=2, factor=0.94):
    """Two gates are to be removed, and all are written 5 us late."""
    first = SYSTEMS[names[0]]
    lines = [
        "a title",
        "[General]",
        general,
        f"RxCoilPosition1= {cells(np.multiply(first['receiver'], (1, 1, -1)))}",
    ]
    lines += [f"TxLoopPoint{i}= {cells(c)}" for i, c in enumerate(first["loop"]["corners"], 1)]
    coil, *rest = (
        first["filters"] if "damping" in first["filters"][0] else [None, *first["filters"]]
    )
    lines += [f"RxCoilLPFilter1= {coil['damping']} {coil['cutoff']:.3E}"] if coil else []
    sections = []
    for n, (moment, name) in enumerate(zip(("LM", "HM"), names, strict=False), 1):
        system = SYSTEMS[name]
        rows = two_pulses(system) if pulses == 2 else system["waveform"]
        gates = np.vstack([[1e-7, 2e-7], [3e-7, 4e-7], system["gates"]]) + 5e-6
        lines += [f"Waveform{moment}Point{i:02}= {cells(row)}" for i, row in enumerate(rows, 1)]
        lines += [
            f"GateTime{moment}{i:02}= {cells([g.mean(), *g])}" for i, g in enumerate(gates, 1)
        ]
        sections += [f"[Channel{n}]", f"TransmitterMoment={moment}", "RemoveInitialGates=2"]
        sections += ["GateTimeShift=-7e-6", "MeaTimeDelay=2e-6", f"GateFactor={factor}"]
        sections += [f"RepFreq={system['base_frequency'] * (2 if 'sTEM' in general else 1)}"]
        sections += [f"TiBLowPassFilter=1 {rest[0]['cutoff']}", "ReceiverPolarizationXYZ=Z"]
    return "\n".join([*lines, *sections, ""])


SKYTEM = {
    name: np.r_[-1e-9, -1e-9, values_of(f"skytem_gex_{name.lower()}")] for name in ("LM", "HM")
}


def centres(moment):
    return np.r_[1.5e-7, 3.5e-7, np.mean(SYSTEMS[f"skytem_gex_{moment.lower()}"]["gates"], axis=1)]


def workbench(soundings=3):
    """A row for each moment. The last gate of LM is not in use."""
    lines = ["/DUMMY", "/9999", "/DATA UNIT", "/dB/dt [V/Am^4]", "/GATE TIMES (s)"]
    lines += [f"/Gates for channel {n} : {cells(centres(m))}" for n, m in enumerate(SKYTEM, 1)]
    gates = [f"Ch{n}GT{i + 1}" for n, own in enumerate(SKYTEM.values(), 1) for i in range(len(own))]
    names = ["TIMESTAMP", "LINE_NO", "UTMX", "UTMY", "CHANNEL_NO", "RX_ALTITUDE", "TX_ALTITUDE"]
    lines += [
        "/ " + ", ".join(names + [f"DBDT_{k}{g}" for k in ("", "STD_", "INUSE_") for g in gates])
    ]
    owner, values = (
        np.repeat([1, 2], [len(own) for own in SKYTEM.values()]),
        np.concatenate([*SKYTEM.values()]),
    )
    in_use = np.arange(len(values)) != len(SKYTEM["LM"]) - 1
    for i in range(soundings):
        for n in (1, 2):
            own = np.where(owner == n, [values, 0 * values + 0.05, in_use], 9999).ravel()
            lines.append(cells([44000.5 + i / 1e4, 10, 500 + 30 * i, 900, n, 37, 35, *own], ", "))
    return "\n".join([*lines, ""])


def inversion_export():
    """One list of times for both moments, and a row for each."""
    times = np.r_[centres("LM")[2:], centres("HM")[2:]]
    order, owner = times.argsort(), np.repeat([1, 2], [len(own) - 2 for own in SKYTEM.values()])
    values = np.r_[SKYTEM["LM"][2:], SKYTEM["HM"][2:]][order]
    names = [f"{start}_{i}" for start in ("DATA", "DATASTD") for i in range(len(times))]
    lines = ["/WB VERSION", "/6.0", "/DUMMY", "/9999", "/GATE TIMES", f"/ {cells(times[order])}"]
    lines += ["/ LINE_NO UTMX UTMY RECORD ALT SEGMENT " + " ".join(names)]
    for n in (1, 2):
        own = np.where(owner[order] == n, [values, 0 * values + 0.05], 9999).ravel()
        lines.append(cells([10, 500, 900, 7, 35, n, *own]))
    return "\n".join([*lines, ""])


def contractors(names=("LM_Z_G01[{}]", "HM_Z_G01[{}]"), size=1e12 / 0.94):
    """In pV, and without the gate factor."""
    heads = [
        name.format(i)
        for name, own in zip(names, SKYTEM.values(), strict=True)
        for i in range(len(own))
    ]
    row = cells(size * np.concatenate([*SKYTEM.values()]))
    return f"/ Fid Line Height E_UTM32N N_UTM32N {' '.join(heads)}\n1.5 10 35 500 900 {row}\n"


def stm(name, unit=1.0, more="", current=1.0, waveform=None):
    system = SYSTEMS[name]
    rows = waveform or [
        *system["waveform"],
        [system["waveform"][0][0] + 0.5 / system["base_frequency"], 0],
    ]
    cutoffs = [each["cutoff"] for each in system["filters"]]
    orders = [cutoffs.count(each) for each in dict.fromkeys(cutoffs)]
    return "\n".join(
        [
            *("System Begin", f"Name = {name}", "Type = Time Domain", f"PeakCurrent = {current}"),
            f"BaseFrequency = {system['base_frequency']} // Hz",
            *("WaveFormCurrent Begin", *map(cells, rows), "WaveFormCurrent End"),
            *(
                "WindowTimes Begin",
                "// open and close",
                *map(cells, system["gates"]),
                "WindowTimes End",
            ),
            *(f"CutOffFrequency = {cells(dict.fromkeys(cutoffs))}", f"Order = {cells(orders)}"),
            *(
                f"ModellingLoopRadius = {system['loop']['radius']}",
                f"OutputType = {system['quantity']}",
            ),
            *(f"XOutputScaling = {unit}", f"ZOutputScaling = {unit}", more, "System End", ""),
        ]
    )


RAMP, PRIMARY_X = 6.6667e-6, 30.732866  # s, and fT
TEMPEST = stm(
    "tempest",
    1e15,
    current=0.5,
    waveform=[
        [-0.02, 0],
        [RAMP - 0.02, 1],
        [-RAMP, 1],
        [0, 0],
        [RAMP, -1],
        [0.02 - RAMP, -1],
        [0.02, 0],
    ],
)


def fixed_wing(nose=1, z_sign=1):
    """The tilted reference system, in fT. Contractors count a pitch with the nose up."""
    x, z = (1e15 * values_of(name) for name in ("tempest_tilted_x", "tempest_tilted"))
    names = ["height", "dx", "dy", "dz", "tx_roll", "tx_pitch", "rx_roll", "rx_pitch"]
    names += ["x_primary", "z_primary"]
    names += [f"EM{axis}[{i}]" for axis in "XZ" for i in range(15)]
    row = [
        110,
        -108,
        -12,
        -48,
        5,
        -3 * nose,
        -8,
        4 * nose,
        PRIMARY_X,
        14.103846 * z_sign,
        *x,
        *z_sign * z,
    ]
    return f"{','.join(names)}\n{cells(row, ',')}\n"


def usf(name="three", x=0.0, sweeps=4, instrument=""):
    """WalkTEM's two moments. The sweeps scatter by 10 %, and the first gate is marked as bad."""
    lines = [
        "//USF: Universal Sounding Format",
        f"//InstrumentType: {instrument}",
        "//DUMMY: dummy",
        "//END",
    ]
    lines += ["/ARRAY: FIXED LOOP TEM", "/LOOP_SIZE: 40,40", f"/SOUNDING_NAME: {name}"]
    lines += [f"/LOCATION: {x}, 5, 12", "/VOLTAGE_UNITS: V/AM2"]
    for n, moment in enumerate(("walktem_lm", "walktem_hm"), 1):
        system, start = SYSTEMS[moment], SYSTEMS[moment]["waveform"][0][0]
        for k in range(sweeps + 1):
            lines += [
                f"/SWEEP_NUMBER: {10 * n + k}",
                f"/CHANNEL: {n}",
                f"/SWEEP_IS_NOISE: {int(k == sweeps)}",
            ]
            lines += [
                f"/FREQUENCY: {system['base_frequency'] * (2 if instrument else 1)}",
                "/TIME_DELAY: -2E-6",
            ]
            lines += [
                f"/TX_TURNONTIME: {start}",
                f"/RAMP_TIME_ON: {system['waveform'][1][0] - start}",
            ]
            lines += [f"/RAMP_TIME: {system['waveform'][-1][0]}", "/LOW_PASS: 300000, 1, 450000, 1"]
            lines += ["/COIL_LOCATION: dummy", "/END", "TIME, VOLTAGE ,QUALITY"]
            values = 1600 * values_of(moment) * (1 + 0.1 * (-1) ** k) * (k < sweeps)
            pairs = zip(system["gates"], values, strict=True)
            lines += [f"{g[0] + 2e-6:.6E}, {v:.6E}  {int(i > 0)}" for i, (g, v) in enumerate(pairs)]
            lines += ["/END"]
    return "\n".join([*lines, ""])


def temfast(name="S1", x=0, change=1.0):
    lines = ["TEM-FAST 48 HPC/S2  Date:\tMon May 1", "Place:\tfield x=9", f"#Set\t {name}"]
    lines += ["Time-Range\t 6\tStacks\t 20\t deff= 3 us \t I=4.1 A\t FILTR=50 Hz"]
    lines += ["T-LOOP (m)\t 25.000\t R-LOOP (m)\t 25.000\tTURN=\t    1", "Comments:\t none"]
    lines += [
        f"Location:x=\t {x:+.3f}\t y=\t +0.000\t z=\t +0.00",
        "Channel\tTime\tE/I[V/A]\tErr[V/A]\tRes[Ohm-m]",
    ]
    pairs = zip(SYSTEMS["temfast"]["gates"], 25**4 * values_of("temfast") * change, strict=True)
    lines += [
        f"{i:2}\t{1e6 * np.mean(g):.2f}\t{v:.5e}\t{abs(v) / 1e3:.3e}\t50.0"
        for i, (g, v) in enumerate(pairs, 1)
    ]
    return "\n".join([*lines, ""])


# By name, the text of each file; the data come first.
FILES = {
    "workbench": {"a.xyz": workbench(1), "a.gex": gex()},
    "fixed wing": {"a.csv": fixed_wing(), "a.stm": TEMPEST},
    "usf": {"a.usf": usf()},
    "temfast": {"a.tem": temfast()},
}


def written(files, **keys):
    """The [[data]] table of those files."""
    for name, text in files.items():
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    data, *others = files
    systems = [name for name in others if name.endswith((".gex", ".stm", ".json", ".sr2"))]
    return {"kind": "tem", "file": data, "system": systems or None} | keys

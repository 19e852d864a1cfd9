"""One small file in each text format. The MT files all hold the same sounding."""

import numpy as np

import hpcinv

FREQUENCY = np.array([100.0, 10.0, 1.0, 0.1])
ZXY = hpcinv.forward.mt([500], [100, 10], FREQUENCY) / (4e-4 * np.pi)  # mV/km/nT
Z = ZXY[:, None, None] * np.array([[0.01, 1], [-1.1, -0.02]])
ERROR = 0.1 * abs(ZXY)[:, None, None] * np.array([[1, 2], [3, 6]])
PLACES = {"xx": (0, 0), "xy": (0, 1), "yx": (1, 0), "yy": (1, 1)}


def level(layers, frequency):
    return np.full(len(frequency), np.log10(layers.resistivity[0]))


def _numbers(values):
    return " ".join(f"{x:.9E}" for x in np.ravel(values).copy().view(float))


def _edi():
    blocks = {"FREQ": FREQUENCY}
    for name, (i, j) in PLACES.items():
        z, key = Z[:, i, j], f"Z{name.upper()}"
        blocks |= {f"{key}R": z.real, f"{key}I": z.imag, f"{key}.VAR": ERROR[:, i, j] ** 2}
    body = "".join(f">{k} //4\n{_numbers(v)}\n" for k, v in blocks.items())
    return f">HEAD\nDATAID=A\n{body}>END\n"


def _spectra():
    """Five channels, out of the usual order: E = Z H + noise, with independent sources."""
    text = ">HEAD\n" + "".join(
        f">{c[0]}MEAS ID={i}.001 CHTYPE={c}\n" for i, c in enumerate(["HX", "HY", "HZ", "EX", "EY"])
    )
    text += ">=SPECTRASECT\nNCHAN=5\n//5\n3.001 4.001 0.001 1.001 2.001\n"
    for f, z, error in zip(FREQUENCY, Z, ERROR, strict=True):
        h = np.diag([1, 0.5])
        mixing = np.block([[z @ h, np.diag(20 * error[:, 0])], [h, 0 * h], [np.ones((1, 4))]])
        power = mixing @ mixing.conj().T
        packed = np.tril(power.real) + np.triu(power.imag.T, 1)
        text += f">SPECTRA FREQ= {f} AVGT=100 AVGF=2 //25\n{_numbers(packed)}\n"
    return text + ">END\n"


def _xml():
    text = '<?xml version="1.0"?>\n<EM_TF>\n<Url>a?b=1&c=2</Url>\n'
    text += "<SignConvention>exp(- i\\omega t)</SignConvention>\n<Data>\n"
    for f, z, error in zip(FREQUENCY, 1e3 * Z.conj(), 1e3 * ERROR, strict=True):
        text += f'<Period value="{1 / f}" units="secs">\n'
        for tag, values in (("Z", z), ("Z.VAR", 2 * error**2)):
            items = "".join(
                f'<value name="Z{n}">{_numbers(values[p])}</value>\n' for n, p in PLACES.items()
            )
            text += f'<{tag} units="[V/m]/[T]">\n{items}</{tag}>\n'
        text += "</Period>\n"
    return text + "</Data>\n</EM_TF>\n"


def _zfile():
    text = "coordinate 34.7 -115.7 declination 0\nnumber of channels 4 number of frequencies 4\n"
    text += "1 0.00 0.00 s Hx\n2 90.00 0.00 s Hy\n3 90.00 0.00 s Ey\n4 0.00 0.00 s Ex\n"
    for f, z, error in zip(FREQUENCY, Z, ERROR, strict=True):
        residual = 2 * np.array([error[1, 0] ** 2, 0j, error[0, 0] ** 2])
        text += (
            f"period : {1 / f} decimation level 1\nnumber of data point 9\n Transfer Functions\n"
        )
        text += f"{_numbers(z[::-1])}\n Inverse Coherent Signal Power Matrix\n1 0\n0 0 4 0\n"
        text += f" Residual Covariance\n{_numbers(residual)}\n"
    return text


def _jfile():
    text = "# a remark\n>LATITUDE = 1.5\nSITE\n"
    for name, (i, j) in PLACES.items():
        lines = [
            f"{-f} {_numbers(z)} {e:.9E} 1\n"
            for f, z, e in zip(FREQUENCY, Z[:, i, j], ERROR[:, i, j], strict=True)
        ]
        text += f"Z{name.upper()} field units\n5\n{''.join(lines)}-999 -999 -999 -999 -999\n"
    return text


def _modem():
    text = "# a\n# b\n> Full_Impedance\n> exp(+i\\omega t)\n> [mV/km]/[nT]\n> 0\n> 0 0\n> 4 1\n"
    for f, z, error in zip(FREQUENCY, Z, ERROR, strict=True):
        for name, p in PLACES.items():
            text += f"{1 / f} s1 1.0 2.0 0 0 0 Z{name.upper()} {_numbers(z[p])} {error[p]:.9E}\n"
    return text


def _occam():
    text = "Format: EMData_1.1\n# Transmitters: 0\n# Frequencies: 4\n" + "\n".join(
        map(str, FREQUENCY)
    )
    text += "\n# Receivers: 1\n0 0 0 0 0 0\n# Data: 32\n! Type Freq# Tx# Rx# Data Std_Error\n"
    for k, (z, error) in enumerate(zip(4e-4 * np.pi * Z, 4e-4 * np.pi * ERROR, strict=True), 1):
        for i, (name, p) in enumerate(PLACES.items()):
            text += f"RealZ{name} {k} 0 1 {z[p].real:.9E} {error[p]:.9E}\n"
            text += f"{112 + 2 * i} {k} 0 1 {z[p].imag:.9E} {error[p]:.9E}\n"
    return text


def _zonge():
    text = "$Survey.Type=MT\n$Rx.GdpStn= 7\n"
    for name, (i, j) in PLACES.items():
        text += f"$Rx.Cmp = Z{name}r\nSkp,Freq, Z.mag, Z.phz, ARes.mag, ARes.%err,Z.perr\n"
        for f, z, e in zip(FREQUENCY, Z[:, i, j], ERROR[:, i, j] / abs(Z[:, i, j]), strict=True):
            numbers = abs(z), 1e3 * np.angle(z), 0.2 * abs(z) ** 2 / f, 200 * e, 1e3 * e
            text += f"2, {f}, " + ", ".join(f"{x:.9E}" for x in numbers) + "\n"
    return text


def _tensor_table():
    """The components below each other."""
    text = "period (ms),component,Re Z (mV/km/nT),Im Z,error (%)\n"
    for f, z, error in zip(FREQUENCY, Z, 100 * ERROR / abs(Z), strict=True):
        for name, p in PLACES.items():
            text += f"{1e3 / f},Z{name},{z[p].real:.9E},{z[p].imag:.9E},{error[p]:.9E}\n"
    return text


def dinver(version=3, wave="Rayleigh", valid="true"):
    """A target of three points with errors of 5 %, as Geopsy 2 or 3 writes it."""
    target, point = (
        ("DispersionTarget", "RealStatisticalPoint")
        if version == 3
        else ("ModalCurveTarget", "StatPoint")
    )
    word = "polarization" if version == 3 else "polarisation"
    text = f'<Dinver>\n<TargetList>\n<{target} type="dispersion">\n'
    text += "<selected>true</selected>\n<ModalCurve>\n"
    text += f"<Mode><slowness>Phase</slowness><{word}>{wave}</{word}><index>1</index></Mode>\n"
    for f, v in ((5, 250), (10, 200), (20, 160)):
        deviation = np.exp(0.05) if version == 3 else 0.05 / v
        text += f"<{point}><x>{f}</x><mean>{1 / v:.6e}</mean><stddev>{deviation:.9e}</stddev>"
        text += f"<valid>{valid if f == 5 else 'true'}</valid></{point}>\n"
    return text + f"</ModalCurve>\n</{target}>\n</TargetList>\n</Dinver>\n"


def _alphanumeric_sac():
    floats, integers = np.full(70, -12345.0), np.full(40, -12345)
    floats[[0, 5, 40, 44]], integers[[6, 9, 35]] = (0.5, -2, 1.0, 0.06), (6, 20, 1)
    words = ["-12345  "] * 24
    words[17], words[20] = "Rftn    ", "BHR     "
    rows = [[f"{x:15.7e}" for x in row] for row in floats.reshape(-1, 5)]
    rows += [[f"{n:10d}" for n in row] for row in integers.reshape(-1, 5)]
    rows += [words[i : i + 3] for i in range(0, 24, 3)]
    pulse = 0.3 * np.exp(-((np.arange(20) / 2 - 2) ** 2))
    rows += [[f"{x:15.7e}" for x in row] for row in pulse.reshape(-1, 5)]
    return "".join("".join(row) + "\n" for row in rows)


MT_FILES = {
    "edi": _edi(),
    "spectra": _spectra(),
    "xml": _xml(),
    "zfile": _zfile(),
    "jfile": _jfile(),
    "modem": _modem(),
    "occam": _occam(),
    "zonge": _zonge(),
    "tensor table": _tensor_table(),
}
COILS = [{"frequency": 380, "orientation": "HCP", "separation": 8}]
# A text, and the keys that go with it.
TABLES = {
    "mt table": (
        "frequency_hz,zxy_re_ohm,zxy_im_ohm,sigma_each_part_ohm\n100,0.21,0.25,1.5e-02\n"
        "10,0.04,0.07,4.5e-03\n0.5,0.011,0.012,8.5e-04\n",
        {"kind": "mt"},
    ),
    "rho table": (
        "period_s,rho_a,rho_a_std,phase_deg,phase_std_deg\n0.5,120.5,6.5,52.1,1.5\n"
        "20,80.25,4.5e+00,48.7,2.5\n",
        {"kind": "mt"},
    ),
    "rf": (
        "time_s,amplitude\n"
        + "".join(f"{t / 2 - 1},{np.exp(-((t - 2) ** 2)):.3e}\n" for t in range(10)),
        {"kind": "rf", "slowness": 0.06, "gauss": 1.0},
    ),
    "dispersion": (
        "period_s,velocity_km_s,error_km_s\n5,3.1,5.0e-02\n12.5,3.3,0.04\n40,3.9,0.06\n",
        {"kind": "dispersion", "wave": "love", "velocity": "group"},
    ),
    "ellipticity": (
        "frequency,H/V,error\n1.5,2.5,0.25\n3.5,0.55,5.5e-02\n8.5,0.65,0.07\n",
        {"kind": "ellipticity"},
    ),
    "custom": (
        "frequency_hz,value,error\n100,1.5,2.5e-01\n10,2.25,0.5\n0.5,12.75,0.125\n",
        {"kind": "custom", "solver": "samples:level"},
    ),
    "airborne": (
        "line,x,y,height,I_380,Q_380\n10,0.5,0,30.5,1.2e+02,210.5\n",
        {"kind": "fdem", "coils": COILS},
    ),
}
TABLES["maswaves"] = (
    "wavelength[m],c_mean[m/s],c_low[m/s],c_up[m/s]\n"
    "30.5,150.5,147.5,153.5\n"
    "10.5,120.5,1.175e+02,123.5\n",
    {"kind": "dispersion"},
)
TABLES["ground meter"] = (
    "x,y,VCP1.48f10000h1,HCP1.48f10000h1,HCP2.82f10000h1\n0.5,0,9.15,1.552e+01,17.08\n",
    {"kind": "fdem"},
)
OTHERS = {
    "mft96": (
        "MFT96 R U 0 8.00 3.2890 5.0e-02 300.0 45.0 COMMENT: STA BHZ\n"
        "MFT96 L U 1 12.00 3.1935 0.05 300.0 45.0 COMMENT: STA BHT\n",
        {"kind": "dispersion"},
    ),
    "geopsy saved": (
        "# Begin curve log\n# End curve log\n"
        "# | Frequency (Hz) | Slowness (s/m) | Stddev | Weight |\n"
        "5 4.0e-03 1.0513 1 1\n10 0.005 1.0513 1 1\n15 0.002 1.0513 1 0\n20 0.00625 1.0513 1 1\n",
        {"kind": "dispersion", "wave": "rayleigh"},
    ),
    "geopsy computed": (
        "# 2 Love dispersion mode(s)\n# Mode 0\n5 4.0e-03\n10 0.005\n# Mode 1\n20 0.004\n",
        {"kind": "dispersion"},
    ),
    "swprepost": (
        "#swprepost v2.0.0,,\n#1 potential descriptions:,,\n#love 1,,\n"
        "#Frequency (Hz),Velocity (m/s),Velocity Standard Deviation (m/s)\n"
        "5,250.5,1.25e+01\n10,200.5,10\n",
        {"kind": "dispersion"},
    ),
    "dinver": (dinver(), {"kind": "dispersion"}),
    "alphanumeric sac": (_alphanumeric_sac(), {"kind": "rf"}),
    "bgr": (
        "/FREQUENCY\n/ 400 5400\n/COILGEOMETRY\n/ 1.00 4.00\n/COILSEPERATION\n/ 7.90 9.06\nLine 1\n"
        "/ X Y H_LASER REAL_1 QUAD_1 REAL_2 QUAD_2\n0 0 32 138.2 2.285e+02 1255.6 778.0\n",
        {"kind": "fdem"},
    ),
    "surf96": (
        "SURF96 R C X 0 10 3.2 4.0e-02\nSURF96 L U X 0 20 3.5 0.05\n",
        {"kind": "dispersion"},
    ),
    "xyz": (
        "/ X Y RADAR I_380 Q_380\nLine 7\n0.5 0 30.5 1.2e+02 210.5\n",
        {"kind": "fdem", "coils": COILS},
    ),
}
SAMPLES = {name: (text, {"kind": "mt"}) for name, text in MT_FILES.items()} | TABLES | OTHERS

# One airborne line in three formats, and its system.
SYSTEM = """freq, tor, tmom, tx, ty, tzoff, ror, rmom, rx, ry, rzoff
3345, x, -1, 0, 0, 0, x, 1, 9.03, 0, 0
380, z, 1, 0, 0, 0, z, 1, 7.93, 0, 0
"""
CSV = """Line,Easting,Northing,height,I_380,Q_380,I_3345,Q_3345
10,0,0,30,-2,50,100,200
10,3,4,31,3,51,101,201
10,6,8,32,,52,102,202
20,0,90,33,5,53,103,203
"""
XYZ = """/DUMMY
/ -999.99
Line 10.0
/ X Y RADAR I_380 Q_380 I_3345 Q_3345
 0 0 30 -2 50 100 200
 3 4 31 3 51 101 201
 6 8 32 -999.99 52 102 202
Tie 20
 0 90 33 * 53 103 203
"""
DFN = """DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76
DEFN 1 ST=RECD,RT=;LINE:I3
DEFN 2 ST=RECD,RT=;EASTING:F3.0;NORTHING:F3.0
DEFN 3 ST=RECD,RT=;HEIGHT:F3.0:UNIT=m
DEFN 4 ST=RECD,RT=;EM:4F4.0:NULL=-999;END DEFN
"""
DAT = """COMM a remark
 10  0  0 30  -2  50 100 200
 10  3  4 31   3  51 101 201
 10  6  8 32-999  52 102 202
"""
BY_NAME = [
    {"frequency": 380, "columns": ["EM[1]", "EM[2]"]},
    {"frequency": 3345, "columns": ["EM[3]", "EM[4]"]},
]

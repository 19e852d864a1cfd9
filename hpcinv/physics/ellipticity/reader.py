"""Tables of ellipticity, among them the curves that Geopsy computes."""

import re
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.ellipticity.keys import EllipticityData, Ratio
from hpcinv.tables.columns import ERROR, FREQUENCY, PER_CENT, PERIOD, Quantity, error_of, is_named
from hpcinv.tables.parsing import laid_out, parse_table, refuse_idle_names
from hpcinv.tables.table import Table
from hpcinv.tables.text import read_text

_HV = "(rayleigh)?(hv|hz|hoverv|ell|ellip|ellipticity)(hv)?(ratio)?"
_RATIOS: dict[Ratio, str] = {
    "H/V": _HV,
    "Z/H": "(rayleigh)?(ellipticity)?(zh|vh)(ratio)?",
    "log10 H/V": f"(log10|lg){_HV}",
    "ln H/V": f"ln{_HV}",
}
_NOISE_RATIO = "hvsr|meancurve|mediancurve"
_NAMED = "|".join([*_RATIOS.values(), f"log{_HV}", _NOISE_RATIO])
_VALUE = Quantity(f"(mean)?({_NAMED}|ratio|value|average)(mean|obs|observed)?")
_ERROR = Quantity(f"{ERROR}|{error_of(_NAMED)}", PER_CENT)
_BOUNDS = [Quantity(f"({_NAMED})?({w})(bound)?") for w in ("low|lower|min", "up|upper|high|max")]
_KNOWN = "|".join(q.pattern for q in (PERIOD, FREQUENCY, _VALUE, _ERROR, *_BOUNDS))
_COMPUTED = re.compile(r"^# *\d+ .*ellipticit", re.IGNORECASE | re.MULTILINE)
_OF_NOISE = re.compile(r"^#.*(f0 from average|hvsrpy)", re.IGNORECASE | re.MULTILINE)
_NOISE_IS_MORE = "a spectral ratio of noise also holds Love and body waves, and is not ellipticity"


class Ellipticities(NamedTuple):
    period: Array  # s
    value: Array  # |H/V|
    error: Array  # as a share of that; NaN where absent
    ratio: Ratio
    notes: list[str]
    warnings: list[str]


def holds_ellipticity(path: Path) -> bool:
    if _COMPUTED.search(text := read_text(path)) or _OF_NOISE.search(text):
        return True
    table = laid_out(path, text, _KNOWN)[0]
    has_axis = table.matching(PERIOD.pattern) or table.matching(FREQUENCY.pattern)
    named = table.matching(f"(mean)?({_NAMED})(mean|obs|observed)?")
    return bool(has_axis and [i for i in named if not is_named(table.names[i], "hz")])


def read_ellipticity(path: Path, settings: EllipticityData) -> Ellipticities:
    text = read_text(path)
    reading = settings.reading._replace(is_expected=bool(_OF_NOISE.search(text)))
    if (is_computed := bool(_COMPUTED.search(text))) and not reading.columns:
        reading = reading._replace(columns=("frequency", "hv"))
    table = parse_table(path, text, _KNOWN, reading)
    if is_computed:
        _keep_mode(table, settings.mode)
    axis = next((q for q in (PERIOD, FREQUENCY) if table.matching(q.pattern)), None)
    if axis is None:
        raise InputError(
            f"{path}: does not say whether it goes by period or by frequency; name its columns, "
            'such as by columns = ["frequency", "hv", "error"]'
        )
    places = table.in_order((axis.pattern, _VALUE.pattern, _ERROR.pattern), "period, H/V")
    is_noise = bool(_OF_NOISE.search(text) or table.matching(_NOISE_RATIO))
    ratio = _ratio(table, table.label(places[1]), settings.ratio, is_noise)
    table.keep(np.isfinite(table.read(_VALUE, places[1]).values), "without a value")
    along = table.along(axis, places[0])
    value, error = _ratios(table, places, ratio)
    refuse_idle_names(
        table, ("period", "frequency", "hv", "zh", "value", "error", "lower", "upper")
    )
    table.name_the_rest(has_errors=bool(np.isfinite(error).any()))
    period = along if axis is PERIOD else 1 / along
    return Ellipticities(
        period, value, error, ratio, table.notes, list(dict.fromkeys(table.warnings))
    )


def _keep_mode(table: Table, mode: int) -> None:
    """Geopsy puts a comment such as "Mode 0" above each curve."""
    if sum(text.lower().startswith("layered model") for text in table.comments.values()) > 1:
        raise InputError(f"{table.path}: holds the curves of several of Geopsy's models")
    found = {n: re.fullmatch(r"mode (\d+)", text.lower()) for n, text in table.comments.items()}
    modes = {line: int(match[1]) for line, match in found.items() if match}
    above = [[0, *(own for n, own in modes.items() if n < line)][-1] for line in table.lines]
    table.keep((own == mode for own in above), f"not of mode {mode}")


def _ratio(table: Table, name: str, given: Ratio | None, is_noise: bool) -> Ratio:
    """Near 1, H/V and Z/H cannot be told apart by their values."""
    if is_noise and not given:
        raise InputError(
            f'{table.path}: {_NOISE_IS_MORE}. To fit it all the same, set ratio = "H/V"'
        )
    if is_noise:
        table.warnings.append(f"{_NOISE_IS_MORE}; expect a bias")
    stated = (r for r, names in _RATIOS.items() if is_named(name, f"(mean)?{names}(mean|obs.*)?"))
    own = next(stated, None)
    if given and own and given != own and not is_named(name, ".*ell(ip|ipticity)?"):
        table.warnings.append(f"ratio = \"{given}\" overrides the column's name '{name}'")
    if not (ratio := given or own):
        words = " or ".join(f'"{each}"' for each in get_args(Ratio))
        raise InputError(f"{table.path}: does not say which ratio it holds; set ratio = {words}")
    return ratio


def _ratios(table: Table, places: list[int], ratio: Ratio) -> tuple[Array, Array]:
    """|H/V|, and its relative error."""
    value = table.read(_VALUE, places[1]).values
    error, is_plain = np.full(len(value), np.nan), ratio in ("H/V", "Z/H")
    size = {"Z/H": -1.0, "log10 H/V": np.log(10)}.get(ratio, 1.0)
    if is_plain:
        table.require(value != 0, "a ratio of 0 is no measurement; leave it blank")
    if is_plain and (value < 0).any():
        table.notes.append("the sign, which tells prograde from retrograde motion, is not fitted")

    def logarithm(values: Array) -> Array:
        return size * (np.log(abs(values)) if is_plain else values)

    table.require(abs(logarithm(value)) < np.log(1e6), "H/V must lie between 1e-6 and 1e6")
    if len(places) > 2:
        stated = table.read(_ERROR, places[2])
        table.require(~(stated.values < 0), "the error is negative")
        error = stated.values * (1.0 if stated.unit else 1 / abs(value) if is_plain else size)
    elif all(table.matching(bound.pattern) for bound in _BOUNDS):
        low, high = (column.values for bound in _BOUNDS if (column := table.column(bound)))
        is_one_sided = (np.sign(low) * np.sign(high) > 0) | np.isnan(low + high) | (not is_plain)
        table.require(is_one_sided, "the bounds of a ratio must not hold 0")
        error = abs(logarithm(high) - logarithm(low)) / 2
        table.notes.append("the error is taken as half the distance between the bounds")
    return np.exp(logarithm(value)), np.where((error > 0) & np.isfinite(error), error, np.nan)

"""Do the data fit? docs/verdict.md says when each test fails, and docs/validation.md how often."""

import math
from typing import Any

import numpy as np

from hpcinv.analysis.check import Check
from hpcinv.analysis.residuals import Fit
from hpcinv.base.phrases import listed, rounded
from hpcinv.models.noise import NoiseModel
from hpcinv.physics.registry import method_of

RARE = 3.1  # a normal deviate that is exceeded once in a thousand
LEAST_MISFIT = 1.5  # a mean square below this does no harm, however many data there are
WILD = 4.5  # errors, from the median response
MOST_WILD = 0.1  # share of the points, under heavy tails; twice that at one or two places
INFLATED = 2.0
LEAST_PATTERN = 0.4  # mean product of neighbouring residuals, over their errors
UNEXPLAINED = 0.8  # residuals over the data's own spread, where a file states no errors


def check_fit(fits: list[Fit]) -> Check:
    if not fits:
        return Check(False, "NO FIT: the data were not used.")
    faults, remarks = [], []
    for fit in fits:
        wild, is_fault = _wild_points(fit)
        found = [_misfit(fit), wild if is_fault else "", _inflation(fit) or _pattern(fit)]
        faults += [f"{fit.data.name}: {fault}" for fault in found if fault]
        remarks += [f"{fit.data.name}: {wild}"] if wild and not is_fault else []
    return Check.of(faults, "POOR FIT", "The data are fitted within their noise.", remarks)


def _misfit(fit: Fit) -> str:
    squares, expected = fit.innovations.reshape(len(fit.predicted), -1) ** 2, 1.0
    squares = squares[:, ~np.isnan(squares[0])]
    if tails := np.median(fit.tails):  # wild points are judged apart
        typical = np.random.default_rng(0).standard_t(tails, 10_000) ** 2
        squares, expected = np.minimum(squares, 9), np.minimum(typical, 9).mean()
    found, spread = np.median(squares.mean(axis=1)) / expected, 2 / (9 * squares.shape[1])
    limit = (1 - spread + RARE * math.sqrt(spread)) ** 3  # Wilson and Hilferty (1931)
    if not found > max(limit, LEAST_MISFIT):
        return ""
    return (
        f"the misfit is {rounded(found)} times what the noise allows, so the intervals are too "
        "narrow. Check the units and the errors, or let the run find the noise with "
        "noise = { relative = [0.002, 0.3], tails = [1, 30] }."
    )


def _wild_points(fit: Fit) -> tuple[str, bool]:
    """A sentence that names them, and whether they spoil the result."""
    data, size = fit.data, abs(fit.typical_residual)
    if not (wild := size > WILD).any():
        return "", False
    shown = method_of(data.settings).shown_axis(data)
    axis, unit = np.broadcast_to(shown.values, wild.shape), shown.unit
    places = dict.fromkeys(axis[wild][np.argsort(-size[wild])].tolist())
    text = f"the data at {listed([f'{x:.4g}' for x in places], 6)} {unit} lie up to "
    text += f"{size[wild].max():,.0f} errors from the fit"
    if data.settings.noise.tails is None:
        return f"{text}, and pull it. Leave them out, or set noise.tails = [1, 30].", True
    if wild.sum() / data.count > MOST_WILD * (1 if len(places) > 2 else 2):
        return f"{text}. They are too many to be chance; leave out that part of the data.", True
    return f"{text}, and have been given little weight.", False


def _inflation(fit: Fit) -> str:
    data, noise = fit.data, fit.data.settings.noise
    if not data.states_errors:
        residual = (fit.typical_residual * fit.typical_sigma)[data.known]
        share = np.sqrt(np.mean(residual**2)) / data.observed[data.known].std()
        if not share > UNEXPLAINED:
            return ""
        return (
            f"the residuals are {share:.0%} as large as the data, so most is put down to noise. "
            "Check the conventions and the bounds."
        )
    scale = 1.0 if isinstance(noise.scale, str) else np.clip(1, *_ends(noise.scale))
    stated = NoiseModel(data, 0).sigma(scale, _ends(noise.relative)[0], _ends(noise.additive)[0])
    factors = np.quantile((fit.sigma / stated)[:, data.known], 0.8, axis=1)
    low, median = np.quantile(factors, [0.1, 0.5])
    # Heavy tails can hide a misfit without raising the errors. A few tiny errors must not count.
    off = (fit.typical_residual * fit.typical_sigma / stated)[abs(fit.typical_residual) <= WILD]
    scatter = np.sqrt(np.minimum(off**2, 25).sum() / max(off.size, 1))
    if median > INFLATED and low > 0.75 * INFLATED:
        found = f"a fifth of the errors had to be raised {median:.1f}-fold or more"
    elif scatter > INFLATED and np.ptp(factors):
        found = f"the data scatter {scatter:.1f} times as far as their stated errors"
    else:
        return ""
    return (
        f"{found}, and the intervals allow for that. If the stated errors are too small, correct "
        "them; if not, the earth is not layered here."
    )


def _ends(prior: float | tuple[float, ...] | None) -> tuple[Any, Any]:
    return (prior[0], prior[1]) if isinstance(prior, tuple) else (prior or 0.0, prior or 0.0)


def _pattern(fit: Fit) -> str:
    """Measured against the errors, so that runs of small residuals pass."""
    if fit.data.settings.noise.correlation == "gaussian":  # its innovations have no order
        return ""
    typical = np.clip(np.median(fit.innovations, axis=0), -2.5, 2.5)
    series = (typical[..., span] for span in fit.data.spans())
    products = np.concatenate([(e[..., 1:] * e[..., :-1]).ravel() for e in series])
    products = products[~np.isnan(products)]
    if not products.size or products.mean() < max(RARE / math.sqrt(products.size), LEAST_PATTERN):
        return ""
    return (
        "the residuals run in long stretches of one sign, so the errors are correlated or the "
        "earth is not layered. Leave out the stretch that misfits, or set "
        'noise.correlation = "exponential".'
    )

"""What a survey keeps of one station's draws: enough for new questions, and for its report.

Depths and single numbers are in single precision. The layers' values are in half precision, which
is right to 0.5 % of a resistivity and 0.05 % of a velocity. docs/output-format.md has the layout.
"""

import zlib
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from msgspec import Struct

from hpcinv.analysis.check import Check
from hpcinv.analysis.diagnostics import Diagnostics
from hpcinv.analysis.findings import Findings
from hpcinv.analysis.gathered import DrawsInMemory
from hpcinv.base.arrays import Array, Arrays
from hpcinv.problem import Problem
from hpcinv.storage.files import FORMAT_VERSION
from hpcinv.storage.migration import stored_problem

DRAWS = 100
FEW_DATA = 20  # up to which every second draw has its prediction kept; for more, every fourth


class Packed(Struct, array_like=True):
    dtype: str
    shape: tuple[int, ...]
    content: bytes

    @classmethod
    def of(cls, values: Array, dtype: str) -> "Packed":
        return cls(dtype, values.shape, values.astype(dtype).tobytes())

    def unpacked(self) -> Array:
        return np.frombuffer(self.content, self.dtype).reshape(self.shape)


class Verdict(Struct):
    """Of all the draws. JSON has null for a figure that is not finite."""

    checks: dict[str, Check]
    quantities: list[str]
    figures: list[list[float | None]]  # R-hat, ESS and tail ESS, of each quantity
    misfits: dict[str, tuple[str, float]]
    investigated: dict[str, float]
    chains: int
    draws: int

    def diagnostics(self) -> Diagnostics:
        rhat, ess, tail_ess = np.array(self.figures, float)
        return Diagnostics(self.quantities, rhat, ess, tail_ess, "Allow more steps.")


class _Account(Struct):
    format_version: int
    problem: msgspec.Raw
    verdict: Verdict


class Sample(Struct):
    """Draws that are spread evenly over all chains."""

    numbers: dict[str, Packed]
    earths: dict[str, Packed]  # without the padding of layers
    predicted: list[Packed]  # the middle and the spread of each datum; and by draw, the difference
    account: bytes  # compressed JSON

    @classmethod
    def of(cls, findings: Findings) -> "Sample":
        draws = findings.draws
        assert isinstance(draws, DrawsInMemory)
        chosen = np.linspace(0, len(draws.whole["log_likelihood"]) - 1, DRAWS).round().astype(int)
        numbers = {name: values[chosen] for name, values in draws.whole.items()}
        predicted, earths = numbers.pop("predicted", None), {}
        for name in draws.model.earth_variables():
            values = numbers.pop(name)
            values = values[~np.isnan(values)] if "n_layers" in numbers else values
            earths[name] = Packed.of(values, "<f4" if name == "interface_depth" else "<f2")
        packed = {n: Packed.of(v, "<u2" if n == "n_layers" else "<f4") for n, v in numbers.items()}
        problem = msgspec.Raw(findings.problem.to_json())
        account = msgspec.json.encode(_Account(FORMAT_VERSION, problem, _verdict(findings)))
        responses = [] if predicted is None else _packed_predictions(predicted)
        return cls(packed, earths, responses, zlib.compress(account))

    @classmethod
    def decoded(cls, content: Any) -> "Sample":
        return _DECODER.decode(content)

    def layers(self, width: int = 0) -> Arrays:
        """As in posterior.h5, but with no axis for the chains; padded to at least so many."""
        if "n_layers" not in self.numbers:
            return {name: values.unpacked() for name, values in self.earths.items()}
        counts, found = self.numbers["n_layers"].unpacked(), {}
        is_used = np.arange(max(width, counts.max())) < counts[:, None]
        for name, values in self.earths.items():
            used = is_used[:, 1:] if name == "interface_depth" else is_used
            found[name] = np.full(used.shape, np.nan)
            found[name][used] = values.unpacked()
        return found

    def predictions(self) -> Array:
        """Of every so many draws, beginning with the first."""
        middle, spread, differences = (each.unpacked().astype(float) for each in self.predicted)
        return middle + spread * differences

    def accounted(self, origin: Path) -> tuple[Problem, Verdict]:
        account = msgspec.json.decode(zlib.decompress(self.account), type=_Account)
        problem = stored_problem(bytes(account.problem), account.format_version, origin)
        return problem, account.verdict


_DECODER = msgspec.msgpack.Decoder(Sample)


def _packed_predictions(predicted: Array) -> list[Packed]:
    predicted = predicted[:: 2 if predicted.shape[1] <= FEW_DATA else 4]
    middle = predicted.mean(axis=0)
    spread = np.maximum(abs(predicted - middle).max(axis=0), 1e-30).astype(np.float32)
    differences = Packed.of((predicted - middle) / spread, "<f2")
    return [Packed.of(middle, "<f8"), Packed.of(spread, "<f4"), differences]


def _verdict(findings: Findings) -> Verdict:
    found, draws = findings.diagnostics, findings.draws
    figures = [found.rhat.round(4), found.ess.round(), found.tail_ess.round()]
    return Verdict(
        {name: Check(bool(own.passed), own.message) for name, own in findings.checks.items()},
        found.names,
        [values.tolist() for values in figures],
        findings.misfits,
        {name: float(depth) for name, depth in findings.investigated.items()},
        draws.chains,
        draws.draws,
    )

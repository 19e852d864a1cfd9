"""Impedances from the cross-power spectra of an EDI file."""

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.two_by_two import inverse


def cross_powers(packed: Array) -> Array:
    """<a b*> from EDI's real matrices: real parts below the diagonal, imaginary parts above."""
    lower = np.tril(packed, -1) + 1j * np.triu(packed, 1).swapaxes(-1, -2)
    return lower + _adjoint(lower) + packed * np.eye(packed.shape[-1])


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def remote_reference(
    power: Array, e: list[int], h: list[int], r: list[int], averages: Array
) -> tuple[Array, Array]:
    """Z = <E R*> <H R*>^-1 (Gamble et al. 1979), and the variance of that complex value: the
    residual power over the number of averages, times the inverse signal power. Each part has half
    of it. NaN where <H R*> is singular.
    """

    def part(rows: list[int], columns: list[int]) -> Array:
        return power[:, rows][:, :, columns]

    weights = inverse(part(h, r))
    z = part(e, r) @ weights
    explained = z @ part(h, e)
    residual = part(e, e) - explained - _adjoint(explained) + z @ part(h, h) @ _adjoint(z)
    signal = _adjoint(weights) @ part(r, r) @ weights
    return z, np.einsum("fii,fjj,f->fij", residual, signal, 1 / averages).real

"""The forward solvers, with their arguments checked.

Layers run from the top down. `thickness` is in metres and omits the half-space.
"""

from hpcinv.forward.electromagnetic import fdem, mt
from hpcinv.forward.seismic import dispersion, receiver_function

__all__ = ["dispersion", "fdem", "mt", "receiver_function"]

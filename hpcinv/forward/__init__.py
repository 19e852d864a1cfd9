"""The forward solvers, with their arguments checked.

Layers run from the top down. `thickness` is in metres and omits the half-space.
"""

from hpcinv.physics.dispersion.solver import dispersion
from hpcinv.physics.fdem.solver import fdem
from hpcinv.physics.mt.solver import mt
from hpcinv.physics.rf.solver import receiver_function
from hpcinv.physics.tem.face import tem
from hpcinv.physics.ves.solver import ves

__all__ = ["dispersion", "fdem", "mt", "receiver_function", "tem", "ves"]

"""The forward solvers, with their arguments checked.

Layers run from the top down. `thickness` is in metres and omits the half-space. In the seismic
solvers, a first layer with a `vs` of 0 is water, and the receiver is on the sea floor.
"""

from hpcinv.physics.dispersion.solver import dispersion
from hpcinv.physics.ellipticity.solver import ellipticity
from hpcinv.physics.fdem.solver import fdem
from hpcinv.physics.mt.solver import mt
from hpcinv.physics.rf.solver import receiver_function
from hpcinv.physics.tem.face import tem
from hpcinv.physics.ves.solver import ves

__all__ = ["dispersion", "ellipticity", "fdem", "mt", "receiver_function", "tem", "ves"]

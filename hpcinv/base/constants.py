"""Physical constants."""

import math

MU0 = 1.25663706127e-6  # H/m, CODATA 2022
OHM_PER_FIELD_UNIT = 4e-4 * math.pi  # an impedance of 1 mV/km/nT, in ohm
FOOT = 0.3048  # m
EARTH_RADIUS = 6.371e6  # m
LIGHT_SPEED = 299_792_458.0  # m/s
EPSILON0 = 1 / (MU0 * LIGHT_SPEED**2)  # F/m

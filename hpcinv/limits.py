"""The largest input that is accepted. docs/data-formats.md lists these for users."""

FILE_BYTES = 512 * 2**20
RUN_FILE_BYTES = 2**20
DATA_PER_SET = 20_000  # of one sounding or trace
LAYERS = 1000
CHAINS = 100_000
TEMPERATURES = 1000
STEPS = 10**15
DEPTH_POINTS = 10_000
DEPTH = 6.371e6  # m
LOG10_RESISTIVITY = (-8.0, 20.0)  # ohm m; within these the solvers cannot overflow
FREQUENCY = (1e-9, 1e9)  # Hz
VELOCITY = (0.005, 15.0)  # km/s, of S and surface waves
VP_VS = (1.16, 20.0)  # below sqrt(4/3) the bulk modulus is negative
DENSITY = (0.01, 25.0)  # g/cm3
PERIOD = (1e-5, 1e4)  # s
MODE = 100
TRACE_SAMPLES = 4096
TIME = 1e4  # s
GAUSS = (0.01, 1000.0)  # 1/s
HEIGHT = 1000.0  # m
SEPARATION = (0.05, 1000.0)  # m
COILS = 64
COLUMNS = 10_000
CELLS = 1_000_000  # of a section; a station has at most LAYERS
CORRELATED_STATIONS = 600  # within the reach of an exponential or spherical variogram
STATIONS = 200_000

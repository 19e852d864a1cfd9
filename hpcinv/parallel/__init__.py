"""MPI, launchers, and the layout of ranks."""

#!/bin/bash
# 288 independent chains, one on each rank.   Usage: sbatch chains.sbatch RUN.toml
#SBATCH --job-name=hpcinv-chains
#SBATCH --ntasks=288
#SBATCH --mem-per-cpu=500M
#SBATCH --time=02:00:00

# Load your site's MPI and activate the environment that holds hpcinv here.

# -K ends the job if a rank dies. Open MPI needs --mpi=pmix.
srun -K --mpi=pmi2 python -m hpcinv "${1:-hpcinv.toml}"

#!/bin/bash
# Parallel tempering, one temperature on each rank: with temperatures = 8 in [sampler],
# these ranks make 36 chains.
# Usage: sbatch tempering.sbatch RUN.toml
#SBATCH --job-name=hpcinv-tempering
#SBATCH --ntasks=288
#SBATCH --mem-per-cpu=500M
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your site's MPI here, and activate the environment that holds hpcinv.

# -K ends the job when a rank dies. Open MPI needs --mpi=pmix; a matching mpirun works too.
launch=${HPCINV_LAUNCH:-srun -K --mpi=pmi2}
max_requeues=${HPCINV_MAX_REQUEUES:-10}

# SLURM warns this shell of the time limit. The shell can pass that on only while it waits.
$launch "${HPCINV_PYTHON:-python}" -m hpcinv run "$@" &
ranks=$!
trap 'signalled=1; kill -USR1 "$ranks"' USR1
while signalled=; wait "$ranks"; status=$?; [ -n "$signalled" ]; do :; done

# 75: saved but unfinished. A requeued job runs this script again, and hpcinv resumes.
if [ "$status" = 75 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt "$max_requeues" ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"

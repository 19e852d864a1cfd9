#!/bin/bash
# A survey. Stations go to ranks as they fall free, and spare ranks share their chains.
# Usage: sbatch survey.sbatch RUN.toml
#SBATCH --job-name=hpcinv-survey
#SBATCH --ntasks=96
#SBATCH --mem-per-cpu=500M
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your site's MPI here, and activate the environment that holds hpcinv.

# SLURM warns this shell of the time limit. Some launchers die of a signal, so a file passes it on.
export HPCINV_STOP_FILE=$PWD/.hpcinv-stop-$SLURM_JOB_ID-${SLURM_RESTART_COUNT:-0}
trap 'signalled=1; touch "$HPCINV_STOP_FILE"' USR1

python=${HPCINV_PYTHON:-python}
# By default, srun with the interface that the MPI library speaks.
launch=${HPCINV_LAUNCH:-$("$python" -m hpcinv jobs --launcher)} || exit
max_requeues=${HPCINV_MAX_REQUEUES:-10}
$launch "$python" -m hpcinv run "$@" &
ranks=$!
while signalled=; wait "$ranks"; status=$?; [ -n "$signalled" ]; do :; done
rm -f "$HPCINV_STOP_FILE"

# 75: saved but unfinished. A requeued job runs this script again, and hpcinv resumes.
if [ "$status" = 75 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt "$max_requeues" ]; then
    if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    else
        scontrol requeue "$SLURM_JOB_ID"
    fi
fi
exit "$status"

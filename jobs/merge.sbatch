#!/bin/bash
# Merge and report once other jobs have ended. To pool a job array:
#     id=$(sbatch --parsable array.sbatch RUN.toml)
#     sbatch --dependency=afterok:$id merge.sbatch pooled runs
# Usage: sbatch merge.sbatch OUT          one run, in place
#        sbatch merge.sbatch OUT RUNS     every run in the folder RUNS, pooled into OUT
#SBATCH --job-name=hpcinv-merge
#SBATCH --ntasks=1
#SBATCH --mem=2G
#SBATCH --time=01:00:00

# Activate the environment that holds hpcinv here. No MPI is needed.

set -e
python=${HPCINV_PYTHON:-python}
if [ $# -gt 1 ]; then
    "$python" -m hpcinv merge --output "$1" -- "$2"/*/
else
    "$python" -m hpcinv merge -- "$1"
fi
"$python" -m hpcinv report -- "$1"

#!/usr/bin/env bash
# Usage: sbatch [--ntasks=N] [--time=LIMIT] job.sbatch JOB [OPTION]...
# One run of kpnsim, which must be on the PATH. A task for each simulator, and one more for root, is
# the most that a job can use.
#SBATCH --job-name=kpnsim
#SBATCH --ntasks=2
#SBATCH --time=1:00:00
#SBATCH --hint=nomultithread

# Load your cluster's modules here.

# Where `srun --mpi=list` has no pmix, write `mpirun kpnsim "$@"`.
srun --mpi=pmix --kill-on-bad-exit kpnsim "$@"

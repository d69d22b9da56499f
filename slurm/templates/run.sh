#!/bin/bash
# One Skerry run on all the tasks of the job. Submit it with sbatch.
#SBATCH --output=%x-%j.out
{{directives}}

{{supervision}}

{{environment}}

# --continue starts the run the first time, and resumes it ever after.
supervise {{launcher}} -n "$SLURM_NTASKS" {{command}}

#!/bin/bash
# A Skerry study on all the tasks of the job. Submit it with sbatch.
#SBATCH --output={{log}}
{{directives}}

{{supervision}}

{{environment}}

# The jobs of an array share out the runs among themselves, and a restart skips finished ones.
supervise {{launcher}} -n "$SLURM_NTASKS" {{command}}

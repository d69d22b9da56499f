#!/bin/bash
# The same Skerry run on more and more ranks of one allocation. Submit it with sbatch.
#SBATCH --output=%x-%j.out
{{directives}}

{{supervision}}

{{environment}}

# After a requeue, --continue passes over the finished runs and resumes the stopped one.
for ranks in {{sweep}}; do
    supervise {{launcher}} -n "$ranks" {{command}}
done

"""SLURM job scripts: rendering and submitting."""

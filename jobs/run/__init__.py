"""One run, in the order of its life. `runner` calls the steps:

1. `specify` checks what the user gave and settles the defaults, or `resume` revises a stored run.
   `sameness` makes sure that all ranks and all launches solve one problem.
2. `prepare` compiles the kernels, sets the solver up and makes this rank's workers.
3. `search` hands them to the engine.
4. `save` writes the checkpoints and the result, with `tables` and `provenance`.

Throughout, `own_code` holds the user's own code, and `observer` tells the user what happens.
"""

#!/usr/bin/env bash
# Tests the `oldest` or the `newest` versions of the dependencies that pyproject.toml admits.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=$PWD/.venv-$1

[[ -x $venv/bin/pip ]] || "${PYTHON:-python3}" -m venv "$venv"
export PATH=$venv/bin:$PATH
case $1 in
    oldest)
        python tests/oldest.py >"$venv/floors.txt"
        choice=(--constraint "$venv/floors.txt")
        # A cache holds the code of one numba at a time.
        export SKERRY_CACHE_DIR=$venv/cache
        ;;
    newest) choice=(--upgrade --upgrade-strategy eager) ;;
esac
pip install --quiet --disable-pip-version-check --no-compile "${choice[@]}" \
    --config-settings editable_mode=compat --editable ".[mpich,bbob,ml]" \
    hypothesis pytest pytest-mpi pytest-xdist
pip freeze | grep -E "^($(python tests/oldest.py | cut -d= -f1 | paste -sd'|'))==" | xargs

# Few kernels to compile, and yet each dependency does its real work.
tests=(
    tests/hpc/test_{struct,rng}.py # numba, numpy
    tests/hpc/test_jit.py::test_{a_damaged_cache_file_is_compiled_anew_and_replaced,only_an_allocating_kernel_can_allocate}
    "tests/hpc/test_engine.py::test_under_mpiexec[two ranks]" # mpi4py, mpich
    tests/jobs/resultfile/test_result_file.py # h5py
    tests/jobs/report/test_page.py # matplotlib
    tests/jobs/statistics # scipy.stats
    tests/problems/own/test_fronts.py::test_{thinning_keeps_the_ends_and_most_of_the_volume,a_point_is_attained_by_the_runs_that_dominate_it} # moocore
    tests/solvers/lotsizing/test_solvers.py::test_exact_agrees_with_enumeration # scipy.optimize
    tests/skerry/test_api.py::test_blas_has_one_thread_during_a_run_unless_the_user_chose # threadpoolctl
    tests/skerry/test_cli.py::test_progress_is_plain_lines_in_a_log_and_a_bar_on_a_terminal # typer, rich
    tests/problems/{bbob,forest} # ioh, scikit-learn
)
pytest --numprocesses 2 --dist loadfile -m "not slow and not mpi" "${tests[@]}"

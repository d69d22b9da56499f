max_requeues={{max_requeues}}

# SLURM sends this shell USR1 ahead of the time limit, and TERM when the job is cancelled.
# Skerry sends USR2 when it gives up on a silent host, for which the launcher might wait for good.
warned= cancelled= stalled= child=
trap 'warned=1; [[ $child ]] && kill -USR1 "$child"' USR1
trap 'cancelled=1; [[ $child ]] && kill -USR1 "$child"' TERM
trap 'stalled=1; [[ $child ]] && sleep 5 && kill -KILL "$child" 2>/dev/null' USR2

# Runs a command. If it was stopped with a checkpoint, requeues the job; if it failed, ends it.
supervise() {
    local status=75
    # Ranks end together. If one dies, srun would let the rest wait for it until the time limit.
    [[ ${SKERRY_NO_MPI:-} ]] || local -x SLURM_WAIT=${SLURM_WAIT:-60}
    # The srun of SLURM 22.05 does not take over sbatch's --cpus-per-task.
    [[ ${SLURM_CPUS_PER_TASK:-} ]] && local -x SRUN_CPUS_PER_TASK=${SRUN_CPUS_PER_TASK:-$SLURM_CPUS_PER_TASK}
    local -x SKERRY_SUPERVISED_JOB=$(this_job) SKERRY_WARNING_SECONDS={{warning}}
    if [[ ! $warned && ! $cancelled ]]; then
        "$@" &
        child=$!
        # The trap may have come just too early. A child needs a moment to drop our handlers.
        [[ $warned || $cancelled ]] && sleep 1 && kill -USR1 "$child"
        # A trap makes wait return early, so wait until the command is really gone.
        while kill -0 "$child" 2>/dev/null; do wait "$child"; done
        wait "$child"
        status=$? child=
        [[ $stalled ]] && ((status)) && status=75
    fi
    # A warning that comes before the ranks listen kills them, with a status that is not Skerry's.
    if ((status == 75 || (warned && status > 2))); then requeue; fi
    ((status == 0)) || exit "$status"
}

requeue() {
    local job=$(this_job) restarts=${SLURM_RESTART_COUNT:-0} state
    # A cancellation may reach the ranks before this shell, so ask SLURM too. It has several
    # names for a job that lives: SIGNALING lasts until the nodes have confirmed the warning.
    local alive='^(RUNNING|SIGNALING|CONFIGURING|RESIZING|STOPPED|SUSPENDED)$'
    state=$(squeue --noheader --jobs="$job" --format=%T)
    if [[ $cancelled || ! ${state:-RUNNING} =~ $alive ]]; then
        echo "Not requeued: the job was cancelled. Submit it again to go on." >&2
    elif ((restarts >= max_requeues)); then
        echo "Not requeued: $restarts restarts are the limit. Submit it again to go on." >&2
    else
        echo "Requeueing: restart $((restarts + 1)) of at most $max_requeues." >&2
        scontrol requeue "$job"
    fi
}

# An array's last task has the id of the whole array, so name the task.
this_job() {
    echo "${SLURM_ARRAY_JOB_ID:-${SLURM_JOB_ID:-}}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
}

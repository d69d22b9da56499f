"""The helper of the shared search: whenever a worker is free, it gets the next candidate."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from hpc.state import Saved, State
from hpc.worker import Message, Turn, Worker
from problems.encodings.landscape import Landscape
from problems.usercode.terms import INFEASIBLE
from problems.wording import duration
from solvers.general.methods.conduct import REPEAT_AFTER
from solvers.general.shared.cache import Answer
from solvers.general.shared.candidates import Candidates
from solvers.general.shared.models.model import Outlook

_MOST_PER_TURN = 8
"""Messages leave when a turn ends, so the first must not wait for hundreds of others."""
_TIMED_CALLS = 5
"""That settle the price. A worker's first does not count: it may import or compile."""
_SURELY_SLOW = 0.05
_MODEL_SECONDS, _LEAST_SECONDS, _MOST_SECONDS = 5.0, 3e-4, 0.05
"""The model's time over a whole run, and its bounds for one candidate."""
_UNCHOSEN, _NOBODY = -1, -2
_MEMORY = 0.98
"""Of the running means of the seconds."""


class Manager(Worker):
    _candidates: Saved[Candidates]
    _free: Saved[list[int]]
    _given: Saved[np.ndarray]
    """The calls of each worker, with the one under way."""
    _timed: Saved[list[float]]
    _may_hand_over: Saved[bool]
    hands_over: Saved[bool] = False
    _repeater: Saved[int] = _UNCHOSEN
    """The worker that will call its best again, to see whether the function is noisy."""
    _best: Saved[np.ndarray | None] = None
    best_cost: Saved[float] = math.inf
    """With noise, the model names the best. Else the workers do."""

    def __init__(
        self,
        landscape: Landscape,
        candidates: Candidates,
        known: Sequence[tuple[np.ndarray, Answer]],
        work: Sequence[int],
        may_hand_over: bool,
        is_worth_sharing: Callable[[float, float, float, int], bool],
    ) -> None:
        self._landscape, self._is_worth_sharing = landscape, is_worth_sharing
        self._candidates, self._unlearnt = candidates, known
        self._free, self._given = list(range(len(work))), np.array(work, np.int64)
        self._timed, self._may_hand_over = [], may_hand_over
        self._calls = self._calling = self._waiting = 0.0
        """Fading sums: of the calls, of their seconds, and of the seconds waited for them."""
        self._rests_host = False

    def restore(self, state: State) -> None:
        super().restore(state)
        self.waiting = False  # The limits may have been raised.

    def step(self, turn: Turn) -> int:
        for solution, answer in self._unlearnt:
            self._candidates.learn(solution, answer)
        self._unlearnt = ()
        for message in turn.inbox:
            self._read(message)
        if self._may_hand_over:
            self._judge_price(turn)
        self._hand_out(turn)
        genome, fitness = self._candidates.model.best()
        if fitness < self.best_cost:
            self._best, self.best_cost = genome, fitness
        return 0

    def best_solution(self) -> np.ndarray:
        assert self._best is not None
        return self._landscape.solution(self._best)

    def findings(self) -> State:
        return self._candidates.model.findings()

    def _read(self, message: Message) -> None:
        worker, body = message.sender, message.body
        self._free.append(worker)
        if message.kind == "again":
            self._candidates.put_back(worker)
            return
        if message.kind == "repeated":
            return
        self._candidates.answer(worker, Answer(body["fitness"], body.get("values", np.zeros(0))))
        if message.kind == "known":
            self._given[worker] -= 1
            return
        if self._repeater == _UNCHOSEN and body["fitness"] < INFEASIBLE:
            self._repeater = worker
        self._calls = _MEMORY * self._calls + 1
        self._calling = _MEMORY * self._calling + body["seconds"]
        self._waiting = _MEMORY * self._waiting + body["waited"]
        if self._may_hand_over and self._given[worker] > 1:
            self._timed.append(body["seconds"])

    def _judge_price(self, turn: Turn) -> None:
        is_clear = len(self._timed) >= _TIMED_CALLS or min(self._timed, default=0) > _SURELY_SLOW
        if not is_clear or self._candidates.has_starts_left:
            return
        # Cold caches and other processes only ever add to a call's time.
        price, limits = min(self._timed), turn.limits
        shares = self._is_worth_sharing(price, limits.total_work, turn.seconds_left, limits.cores)
        self._may_hand_over, self.hands_over = False, not shares
        verdict = "shared goes on" if shares else "islands goes on, which is quicker"
        turn.report["note"] = f"a call takes about {duration(price)}, so {verdict}"

    def _hand_out(self, turn: Turn) -> None:
        limits, spent = turn.limits, int(self._given.sum())
        self._rests_host |= self._is_held_up(turn)
        able = [
            w for w in self._free if self._given[w] < limits.work and (w or not self._rests_host)
        ]
        able = (
            []
            if self.hands_over
            else able[: int(max(0, min(len(able), limits.total_work - spent)))]
        )
        served = able if turn.deterministic else able[:_MOST_PER_TURN]
        self.waiting = len(served) == len(able)
        for worker in served:
            if self._landscape.may_be_noisy and spent >= REPEAT_AFTER and self._repeater == worker:
                turn.send([worker], "repeat", {})
                self._repeater = _NOBODY
            elif candidate := self._candidates.take(worker, self._outlook(turn, spent)):
                turn.send(
                    [worker], "candidate", {"genome": candidate.genome, "seed": candidate.seed}
                )
            else:
                self.waiting = True
                break
            self._free.remove(worker)
            self._given[worker] += 1
            spent += 1
        turn.exhausted = spent >= limits.total_work

    def _is_held_up(self, turn: Turn) -> bool:
        """Whether the others lose over two cores by waiting for us, on a core that also evaluates.

        That happens with hundreds of workers, or with a function that keeps Python's GIL.
        """
        limits = turn.limits
        if turn.deterministic or limits.workers > limits.cores or limits.work < math.inf:
            return False
        lost = (limits.workers - 1) * self._waiting / (self._waiting + self._calling or 1.0)
        return self._calls > 10 and lost > 2

    def _outlook(self, turn: Turn, spent: int) -> Outlook:
        limits, affordable = turn.limits, math.inf
        left = min(limits.total_work, limits.work * limits.workers) - spent
        if not turn.deterministic and self._calling and turn.seconds_left < math.inf:
            gap = self._calling / self._calls / min(limits.cores, limits.workers)
            left, affordable = min(left, max(0.0, turn.seconds_left) / gap), 0.2 * gap
        seconds = _MODEL_SECONDS / (spent + left) if 0 < left < math.inf else _MOST_SECONDS
        seconds = max(_LEAST_SECONDS, min(seconds, affordable, _MOST_SECONDS))
        return Outlook(limits.workers, spent, left, seconds)

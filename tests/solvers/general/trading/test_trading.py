import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skerry
from hpc.context import Record, WorkerContext
from hpc.rng import stream
from hpc.worker import Message, Turn
from solvers.general.trading.market import best_investment, prices
from solvers.general.trading.settings import TradingSettings
from solvers.general.trading.solver import Trading, terms_of
from solvers.solver import Budget
from tests.landscapes import load

INSTANCE = load("lotsizing", "design:30")[1]


def test_the_best_solution_has_the_highest_position_and_price():
    assert prices(np.array([30.0, 10, np.inf, 20]), 8).tolist() == [4, 8, 2, 6]


@pytest.mark.parametrize(
    ("own", "funds", "seller"), [(40, 8, 1), (100, 8, 0), (40, 7, 3), (40, 3, None), (10, 8, None)]
)
def test_the_highest_return_is_bought_of_what_is_better_and_affordable(own, funds, seller):
    fitness = np.array([35.0, 10, np.inf, 20])
    assert best_investment(fitness, prices(fitness, 8), own, funds) == seller


def resolved(workers=4, seconds=None, work=None, **settings):
    return Trading.resolve(INSTANCE, TradingSettings(**settings), Budget(workers, seconds, work))


def test_a_time_limit_leaves_room_for_earnings():
    assert (resolved(seconds=13).budget, resolved(seconds=13).cap) == (10, 0.3)
    assert (resolved(seconds=13, budget=75).budget, resolved(budget=75).cap) == (75, None)


def test_the_papers_table_1_is_the_default_on_vectors():
    mix = Trading.mix_of(INSTANCE, resolved(seconds=1, encoding="quantities"))
    pso, de, tabu, _ = (choice.settings for choice in mix)
    assert [choice.label for choice in mix] == ["pso", "de", "tabu", "ils"]
    assert (pso.population, pso.constriction, pso.cognitive, pso.social) == (60, 0.729, 2.05, 2.05)
    assert (de.population, de.weight, de.rate, tabu.length) == (60, 0.7, 0.3, 24)


def trade(settings, workers, seed):
    """To the end, with turns and deliveries in a random order and of random lengths."""
    solver, draws = Trading(INSTANCE, settings, workers), np.random.default_rng(seed)
    contexts = [
        WorkerContext(solver.worker(index, stream(seed, index), None), Record(index), 10**6)
        for index in range(workers + 1)
    ]
    speeds, woken = draws.random(workers + 1) ** 2 + 0.02, 0
    while able := [context for context in contexts if context.wants_turn or context.outbox]:
        chances = speeds[[context.index for context in able]]
        context = able[draws.choice(len(able), p=chances / chances.sum())]
        if context.outbox and (not context.wants_turn or draws.random() < 0.5):
            for message in context.outbox.take_all():
                contexts[message.receiver].inbox.put(message)
        else:
            was_waiting, work = context.worker.waiting, context.account.work
            context.take_turn(Turn(context.index, int(draws.integers(1, 200))))
            woken += was_waiting and context.account.work > work
    table = contexts[-1].logs.events.get("trades")
    trades = [dict(zip(table.columns, row, strict=True)) for row in table.rows] if table else []
    return contexts[:-1], trades, woken


@given(
    workers=st.integers(1, 6),
    seed=st.integers(0, 1000),
    investment=st.floats(0, 1).map(lambda share: round(share, 4)),
    price=st.floats(0.01, 1),
    cap=st.sampled_from([None, 0, 0.05, 0.3]),
)
def test_the_books_balance_whatever_the_order_of_events(workers, seed, investment, price, cap):
    rules = {"investment": investment, "price": price, "cap": cap, "clock": "work"}
    settings = resolved(workers, methods="ils,random,climb", budget=1000, **rules)
    terms, (contexts, trades, _) = terms_of(settings), trade(settings, workers, seed)
    assert sum(context.worker.budget for context in contexts) == pytest.approx(workers * 1000)
    for context in contexts:
        paid, earned = (
            sum(each["paid"] for each in trades if each[side] == context.index)
            for side in ("buyer", "seller")
        )
        assert paid <= terms.investment + 1e-9
        assert earned <= terms.most_earned + 1e-9
        assert -1e-9 <= 1000 - paid + earned - context.account.work < 1 + 1e-9
    assert all(each["bought"] < each["had"] and each["buyer"] != each["seller"] for each in trades)


def test_a_payment_wakes_a_seller_that_had_finished():
    settings = resolved(2, methods="ils,random", budget=1000, clock="work", price=0.5)
    runs = [trade(settings, 2, seed) for seed in range(10)]
    assert any(woken and contexts[0].account.work > 1000 for contexts, _, woken in runs)


def test_a_woken_seller_whose_turn_is_broken_off_gets_another(monkeypatch):
    solver = Trading(INSTANCE, resolved(1, methods="ils", budget=1000, clock="work"), 1)
    step, pauses = solver.landscape.during, iter([True])

    def pause_once(search):
        solver.landscape.operators.pause = next(pauses, False)
        return step(search)

    monkeypatch.setattr(solver.landscape, "during", pause_once)
    context = WorkerContext(solver.worker(0, stream(0, 0), None), Record(0), 100)
    context.account.work, context.worker.waiting = 1000, True
    context.inbox.put(Message(1, 0, "payment", {"paid": 20.0}))
    while context.wants_turn:
        context.take_turn(Turn(0, 100, deterministic=True))
    assert context.account.work == 1020


def test_each_worker_runs_for_the_cpu_time_that_it_ends_up_with(steady):
    settings = {"methods": "ils,random,random", "budget": 0.2, "investment": 0.5, "price": 0.5}
    result = skerry.solve("lotsizing", "design:52", solver="trading", settings=settings)
    ledger = np.sort(result.events["budgets"], order="seconds")
    budgets = dict(ledger[["worker", "budget"]].tolist())
    assert (result.stop_reason, sum(budgets.values())) == ("finished", pytest.approx(0.6))
    assert budgets[0] > 0.2
    assert result.by_worker["cpu"][:3] == pytest.approx([budgets[w] for w in range(3)], abs=0.03)


def test_a_larger_limit_gives_a_finished_run_more_budget(tmp_path):
    first = skerry.solve("lotsizing", "design:52", solver="trading", work=1300, out=tmp_path / "r")
    assert first.work == pytest.approx(4000, abs=4)
    assert skerry.resume(first.path, work=2600).work == pytest.approx(8000, abs=4)

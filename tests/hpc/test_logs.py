from hpc.logs import Logs


def test_a_long_trace_stays_small_and_keeps_its_shape():
    logs = Logs()
    for second in range(100_000):
        logs.add_improvement((second, second, 0, -second), capacity=200)
    seconds = [row[0] for row in logs.trace]
    assert len(seconds) <= 200
    assert (seconds[0], seconds[-1]) == (0, 99_999)
    assert all(any(10**k <= s < 10 ** (k + 1) for s in seconds) for k in range(5))


def test_a_full_event_table_keeps_both_ends_and_counts_the_rest():
    logs = Logs()
    for number in range(10_000):
        logs.add_event("trades", {"number": number}, capacity=100)
    table = logs.events["trades"]
    assert len(table.rows) <= 100
    assert len(table.rows) + table.dropped == 10_000
    assert table.rows[:50] == [(n,) for n in range(50)]
    assert table.rows[-30:] == [(n,) for n in range(9970, 10_000)]

"""Who mates with whose tours."""


def group_of(worker: int, workers: int, peers: int) -> list[int]:
    """The worker and its peers, of whom it is a peer in turn. Odd `peers` are rounded up.

    They lie at the same distances on either side of a ring. The distances grow geometrically, so
    groups overlap little, and a good edge reaches any of 1,024 workers in about four steps.
    """
    if workers <= peers + 1:
        return list(range(workers))
    pairs = -(-peers // 2)
    distances = [0]
    for step in range(pairs):
        distances.append(max(distances[-1] + 1, round((workers / 2) ** (step / (pairs - 0.5)))))
    return sorted({(worker + side * each) % workers for each in distances for side in (-1, 1)})

"""The paper's encoding: one string of the sales points and of markers for the depot."""

import dataclasses
import math

import numpy as np

from problems.encodings.landscape import Landscape
from problems.encodings.operators import assemble, parts
from problems.encodings.permutations import orders_of, partially_matched, permutation_parts
from problems.irp.checker import trips_by_vehicle
from problems.irp.instance import Instance
from problems.irp.pricing import ends_vehicle, evaluate, network_of

_SAMPLE_PLACES = 6


class Strings(Landscape):
    summary = "the paper's: a string of the sales points, cut into vehicles and trips by markers"
    family = "permutation"
    kind = "routes"
    portfolio_mix = "ruin,annealing,memetic,ils"
    island_mix = "ruin"

    def __init__(self, instance: Instance) -> None:
        self.network = network = network_of(instance)
        # With markers enough for a trip to each point, every plan has a string.
        self.size = network.points + (network.vehicles - 1) + (network.points - 1)
        self.round_work = 1 + 1_000_000 // (50 + self.size)
        orders = orders_of(self.size)
        self.operators = assemble(
            np.zeros(self.size, np.int32),
            permutation_parts(orders),
            parts(orders, crossover=partially_matched),
            parts(network, evaluate=evaluate),
        )

    @classmethod
    def sample(cls, instance: Instance) -> Instance:
        arrays = ("places", "demand", "handling_cost", "holding_cost")
        first = {name: getattr(instance, name)[:_SAMPLE_PLACES] for name in arrays}
        return dataclasses.replace(instance, **first)

    def solution(self, genome: np.ndarray) -> np.ndarray:
        """Empty trips and idle vehicles get no number."""
        points, rows = self.network.points, []
        vehicle = trip = 0
        new_vehicle = new_trip = True
        for gene in genome.tolist():
            if gene >= points:
                new_vehicle, new_trip = new_vehicle or ends_vehicle(self.network, gene), True
                continue
            vehicle, trip = (vehicle + 1, 1) if new_vehicle else (vehicle, trip + new_trip)
            new_vehicle = new_trip = False
            rows.append((vehicle, trip, gene + 1))
        return np.array(rows, np.int64)

    def genome(self, solution: np.ndarray) -> np.ndarray:
        points, vehicles = self.network.points, self.network.vehicles
        vehicle_markers = list(range(points, points + vehicles - 1))
        trip_markers = list(range(points + vehicles - 1, self.size))
        genes: list[int] = []
        for trips in trips_by_vehicle(solution).values():
            for number, trip in enumerate(trips):
                if genes:
                    genes.append((trip_markers if number else vehicle_markers).pop())
                genes += [point - 1 for point in trip]
        return np.array(genes + vehicle_markers + trip_markers, np.int32)

    def cost(self, genome: np.ndarray, fitness: float) -> float:
        return fitness if fitness < self.network.ceiling else math.inf

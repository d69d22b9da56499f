"""A program as the objective: skerry solve examples/rocket/problem.py:problem --evaluations 100

How far can a water rocket fly? `flight.py` stands for your simulation, and knows nothing of Skerry.
"""

import sys
from pathlib import Path

import skerry

here = Path(__file__).parent
flight = skerry.Command(
    [sys.executable, here / "flight.py", "rocket.ini", "--angle={angle}"],
    template=here / "rocket.ini",
    pattern=r"Landed (?P<cost>\S+) m away after (?P<flight_time>\S+) s",
)
space = {
    "angle": skerry.Real(10, 85),
    "water": skerry.Real(0.05, 1.4),
    "nozzle": skerry.Real(2, 22, log=True),
    "fins": skerry.Integer(3, 6),
    "nose": skerry.Choice(["flat", "round", "cone"]),
}
problem = skerry.Problem(flight, space, maximize=True, timeout=10, on_failure="skip")

"""The flight of a two-litre water rocket: python flight.py rocket.ini --angle=45"""

import configparser
import math
import sys

VOLUME, PRESSURE, AIR, STEP, RAIL = 2e-3, 6e5, 1e5, 1e-3, 1.0
NOSES = {"flat": (0.9, 0.0), "round": (0.4, 0.01), "cone": (0.3, 0.04)}  # Drag, and kilograms.

settings = configparser.ConfigParser()
settings.read(sys.argv[1])
rocket = settings["rocket"]
heading = math.radians(float(sys.argv[2].removeprefix("--angle=")))
water = filled = rocket.getfloat("water_litres") / 1000
nozzle = math.pi * (rocket.getfloat("nozzle_mm") / 2000) ** 2
drag, nose_mass = NOSES[rocket["nose"]]
drag += 0.02 * rocket.getint("fins") + 0.5 / rocket.getint("fins")
empty = 0.08 + nose_mass + 0.005 * rocket.getint("fins")

x = y = speed = seconds = 0.0
while y >= 0:
    excess = PRESSURE * ((VOLUME - filled) / (VOLUME - water)) ** 1.4 - AIR
    thrust = 2 * nozzle * excess if water > 0 and excess > 0 else 0.0
    water = max(0.0, water - STEP * math.sqrt(thrust * nozzle / 1000))
    speed += STEP * (thrust - 0.005 * drag * speed**2) / (empty + 1000 * water)
    speed -= STEP * 9.81 * math.sin(heading)
    if speed <= 0:
        sys.exit("the rocket is too heavy to leave its rail")
    if math.hypot(x, y) > RAIL:
        heading -= STEP * 9.81 * math.cos(heading) / speed
    x, y = x + STEP * speed * math.cos(heading), y + STEP * speed * math.sin(heading)
    seconds += STEP
print(f"Landed {x:.3f} m away after {seconds:.3f} s")

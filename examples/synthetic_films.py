"""Write films.csv: three films for each of three treatments, with track numbers that start afresh. All is generated."""

import numpy as np
import pandas as pd

SPEED_AND_DRIFT = {"control": (1.0, 0.5), "inhibitor": (0.6, 0.3), "knockout": (1.0, 0.05)}
TRACKS, FRAMES, MINUTES = 25, 30, 5
rng = np.random.default_rng(1)

rows = []
for treatment, (speed, drift) in SPEED_AND_DRIFT.items():
    for day in ("Mon", "Tue", "Wed"):
        of_the_day = rng.lognormal(0, 0.1)
        for track in range(1, TRACKS + 1):
            position, velocity = rng.uniform(0, 800, 2), rng.normal([drift, 0], speed)
            for frame in range(FRAMES):
                rows.append((treatment, day, track, frame * MINUTES, *position.round(2)))
                velocity = 0.7 * velocity + rng.normal([0.3 * drift, 0], 0.7 * speed)
                position = position + of_the_day * MINUTES * velocity

table = pd.DataFrame(rows, columns=["Treatment", "Day", "Track", "Time (min)", "X (µm)", "Y (µm)"])
table.to_csv("films.csv", index=False, mode="x")

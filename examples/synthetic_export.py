"""Write spots.csv, laid out like TrackMate's export of an uncalibrated film. The tracks are generated."""

from pathlib import Path

import numpy as np

TRACKS, FRAMES = 40, 48
rng = np.random.default_rng(1)

rows: list[str] = []
for track in range(TRACKS):
    position, velocity = rng.uniform(200, 800, 2), rng.normal(0, 4, 2)
    for frame in range(rng.integers(FRAMES // 2, FRAMES)):
        rows.append(f"{len(rows)},{track},{position[0]:.2f},{position[1]:.2f},{frame},{frame}\n")
        velocity = 0.8 * velocity + rng.normal([0, -0.6], 2.5)  # drifts to the top of the image
        position = position + velocity

with Path("spots.csv").open("x", encoding="utf-8") as file:
    file.write("ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\nSpot ID,Track ID,X,Y,T,Frame\n")
    file.write(",,(pixel),(pixel),(frame),\n")
    file.writelines(rng.permutation(rows))

"""Write three generated TrackMate exports of an uncalibrated film: 0nM.csv, 30nM.csv and 100nM.csv."""

import pandas as pd

from mesa_cells.fitting.synthetic import synthetic_tracks

FRAMES, MINUTES, PIXEL_UM = 25, 4, 0.65

for dose in (0, 30, 100):
    tracks = synthetic_tracks(
        FRAMES, MINUTES, n_cells=150, seed=dose, gradient=0.004 * dose, length_um=10, tick_minutes=3,
        position_error=0.7, repolarization=0.6, front_weight=0.8, arm_variation=0.3, arm_fluctuation=0.5,
    )  # fmt: skip
    spots = pd.DataFrame({"TRACK_ID": tracks["track"], "FRAME": tracks["t_min"] // MINUTES})
    # The attractant is at the top of the image, where y is least.
    spots["POSITION_X"], spots["POSITION_Y"] = 1000 + tracks["y_um"] / PIXEL_UM, 1000 - tracks["x_um"] / PIXEL_UM
    spots.to_csv(f"{dose}nM.csv", index=False, float_format="%.2f", mode="x")

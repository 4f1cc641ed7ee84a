"""Write generated scratch assays: sparse.csv, between.csv, dense.csv, and first_frame.csv of a new dish."""

from typing import Any

from mesa_cells.fitting.crowds.synthetic import in_columns, synthetic_scratch

FIELD, WOUND = (1000, 500), 400  # µm
TRUTH: dict[str, Any] = {
    "length_um": 15, "arm_length": 1.3, "front_weight": 0.65, "repolarization": 0.3,
    "adhesion": {"inhibition": 0.9}, "division": {"time": 54, "limit": 0.9}, "wound": {"delay": 12},
}  # fmt: skip

for name, density in {"sparse": 500, "between": 850, "dense": 1200, "first_frame": 700}.items():
    hours = [0] if name == "first_frame" else [0, 8, 16, 24]
    centres = synthetic_scratch(FIELD, WOUND, density, hours, replicates=2, seed=density, **TRUTH)
    in_columns(centres, FIELD[0]).to_csv(f"{name}.csv", index=False, mode="x")

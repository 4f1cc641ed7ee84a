"""Write flat.csv and grooves.csv: generated cells, whose guidance is 0.3, on grooves that run along y."""

from mesa_cells.fitting.synthetic import synthetic_tracks

for order, name in enumerate(("flat", "grooves")):
    synthetic_tracks(
        20, 2, n_cells=100, length_um=10, tick_minutes=2, gradient=0, repolarization=0.6, position_error=0.5,
        fibres={"angle": "90 deg", "order": order, "guidance": 0.3}, seed=order,
    ).to_csv(f"{name}.csv", index=False)  # fmt: skip

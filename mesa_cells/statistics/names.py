"""The statistics of a model, with the words in which they are shown."""

MOTION = {
    "chemotactic_factor": "chemotactic factor (CF)",
    "speed": "speed",
    "drift": "drift",
    "mean_x": "⟨x⟩",
    "mean_y": "⟨y⟩",
    "mean_x2": "⟨x²⟩",
    "mean_y2": "⟨y²⟩",
}
CROWD = {
    "contact_fraction": "share in contact",
    "clustered_fraction": "share in clusters of 5+",
    "largest_cluster": "largest cluster",
    "polar_order": "polar order",
    "nematic_order": "nematic order",
}
IN_A_BOX = {"area_fraction": "area fraction", "open_fraction": "share of floor open"}
OF_KINDS = {"unlike_fraction": "share of unlike pairs"}
#: A user's reporter may have one of these names from before they were ours, and then keeps its column.
NEWER = frozenset({"nematic_order", *IN_A_BOX, *OF_KINDS})
MEASURED = {
    "chemotactic_factor": "CF along the gradient",
    "chemotactic_factor_across": "CF across it",
    "directness": "directness",
    "step_order": "order of steps",
    "speed": "speed",
    "mean_path_length": "path length",
    "persistence_time": "persistence time",
    **{name: f"{text} at the end" for name, text in MOTION.items() if name.startswith("mean")},
    "rayleigh_p": "Rayleigh test, p",
}

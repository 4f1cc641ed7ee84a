"""The paper's studies and our own. Each module has a `study(lab)` and can be run alone."""

PAPER_STUDIES = (
    "cell", "moments", "arms", "geometry", "anchor", "spreads", "step",
    "bacteria", "gain", "regulation", "forces", "ramp",
)  # fmt: skip
FITS = ("fitting", "crowd_fitting")
EXTENSIONS = (
    "aggregation", "secretion", "band", "maze", "adhesion", "sorting", "scratch", "groups",
    "guidance", "domains", "guidance_fitting", *FITS,
)  # fmt: skip

"""All that acts on cells beyond the paper, with one folder for each mechanism.

A folder's `settings.py` has its `Declaration`, and its `mechanism.py` has its `BuiltIn` class.
"""

#: The folders, in the order in which their mechanisms act at each point of a tick.
NAMES = (
    "variability",
    "stiffening",
    "obstacles",  # what adds to c comes before this, or a tip in a wall would have a grip again
    "attractant",
    "fibres",
    "adhesion",
    "contacts",
    "division",
    "death",
    "wound",
)

"""The library's errors and notices on files and fits, in the words of this part of the page."""

from mesa_cells.errors import Message
from visualization.own_cells.questions import QUESTIONS
from visualization.words import PLAIN

_LABELS = {name: f"“{label}”" for name, (label, _) in PLAIN.items()}
_LABELS |= {name: f"“{question.label}”" for name, question in QUESTIONS.items()} | {
    "field": "the size of the picture",
    "length_um": "“Length of a cell”",
}
_IN_A_FILE = "download the experiment file, and "
_TEMPLATES = {
    # Reading
    "no_header": "It has no header. Add a first row that names the columns, or give their numbers under Options.",
    "two_roles": "One column cannot serve two roles. Check the columns under Options.",
    "maybe_a_crowd": "",
    "maybe_calibrated": "TrackMate writes calibrated x and y in this format. If they are in µm, `pixel_size` is 1.",
    "inches": "Lengths are in inches, which often come from an image's print size. If so, give its pixels to the inch "
    "as `rescale`, and give `pixel_size`.",
    "already_calibrated": "It is in {length_unit} already, so it takes no `pixel_size`. If that unit is wrong, give "
    "`rescale` under Options.",
    "counts_frames": "It counts frames, so give `frame_interval` in place of `time_unit`.",
    "bare_interval": "`frame_interval` is in minutes unless you add a unit, as in {frame_interval:g} {unit}.",
    "hours_or_minutes": "A time such as '{example}' may be hours and minutes, or minutes and seconds. As `time_unit`, "
    "choose hours for the first, or minutes for the second.",
    "leaps_kept": "Two cells may be joined there. To cut them, choose `split_leaps`.",
    "decimal_mark": "Choose the `decimal`.",
    "drift_cure": "To take it out, " + _IN_A_FILE + "add drift_reference or remove_drift.",
    "column_of_groups": "If it names replicates, give it as `film_column`. If it names conditions, save each in a file "
    "of its own. If all rows are of one picture, enter none as `film_column`.",
    "too_many_conditions": "There are {count:,} conditions, and the limit is {max_conditions}.",
    "model_units": "A fit needs µm and minutes. Download the tracks again, with Model units off.",
    "no_direction": "CF is along +x, unless you choose the `gradient_direction`.",
    "coarse_record": "The run kept fewer points than it had cycles, so CF and speed are not the run's own.",
    "kinds_pooled": "These statistics pool all kinds of cell. To part them, choose kind as `group_by`.",
    # Scratch assays
    "one_frame": "It has only one frame. All frames of a well go in one table, with a column of times.",
    "frame_missing": "It has no frame at {time}. {has} The replicates of a condition need the same times.",
    "first_frame_missing": "It has no frame at {time}, where other files begin. {has}",
    "too_many_frames": "It has {count:,} frames, and the limit is {most_frames}. Keep only some.",
    "cells_fall": "{name}: Its cells fall from {before:,.0f} to {after:,.0f} at {time}. Is that frame incomplete?",
    "late_start": "The first frame is at {time}, not at 0. Simulations start there.",
    "wound_along_x": "{name}: The wound seems to run along x, and a fit needs it along y. Give the heading of y as "
    "`x_column`, and that of x as `y_column`.",
    "too_dense": "Cells of this length would not all fit on the floor. Give less as `length_um`, or leave it empty. "
    "Or check `field`.",
    "dishes_full": "The fitted cells fill the floor. The fit stops their division there, and the fitted model does "
    "not. Try less as `length_um`.",
    "dishes_too_long": "{lasts}, and the limit is {most_cycles:,}. Check the unit of time.",
    "dishes_too_short": "'{name}' lasts only {minutes:g} min. Check the unit of time.",
    "coarse_cycles": "Frames of '{name}' are taken at the nearest {longest:g} min, which is coarse for them.",
    # Fits
    "usual_length": "`length_um` is empty, so it is that of the paper's cell.",
    "against_the_cue": "But the cells move against the cue. Unless it repels them, check `gradient_direction`. An "
    "image's y points down.",
    "no_cue_fitted": "All measured doses are 0, so nothing tells how cells answer '{name}'.",
    "too_many_unknowns": "These are too many conditions for each to have its own cells. Fit fewer at a time.",
    "tracks_too_long": "A track of '{name}' lasts too many frames for a fit. Cut it up, or keep fewer frames.",
    "at_the_edge": "The fit presses against the end of its range for {key}. To allow more, "
    + _IN_A_FILE
    + "see the manual on fitting.",
    "left_open": "The fitted tracks do not fix {unknown}, so the interval for {names:.300} allows for a range. "
    "To narrow it, film and fit cells at {cure}.",
    "rough_search": "The search did not reach the precision of these data, so the intervals are wider than they need "
    "be, and the verdict is less sure.",
    "unmixed": "The search ran out of steps, so the intervals are only rough.",
}


def reworded(said: object) -> str:
    return Message.of(said).reworded(lambda name, written: _LABELS.get(name, written), templates=_TEMPLATES).strip()

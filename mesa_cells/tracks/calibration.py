"""Settle the units of one file, and bring several files to the same ones. Nothing is guessed in silence."""

import numpy as np

from mesa_cells.errors import InputError, Message
from mesa_cells.support.arrays import Floats
from mesa_cells.tracks.options import LENGTHS, TIMES, UNKNOWN, ReadOptions
from mesa_cells.tracks.spots import Spots, unit_named

_OTHER_UNIT = {
    "length": "It states its lengths in {stated}, but --length-unit says {unit}. If the file is wrong, add --rescale.",
    "time": "It states its times in {stated}, but --time-unit says {unit}. "
    "If the file is wrong, give --frame-interval.",
}


def calibrate(spots: Spots, options: ReadOptions) -> None:
    """Apply the options. Afterwards `time` is set, in `time_unit`."""
    given = options.length_unit
    if options.pixel_size and unit_named(given) in LENGTHS:
        if unit_named(given) != "µm":
            raise InputError(
                Message(
                    "pixel_size_with_unit",
                    "--pixel-size is in µm, so it cannot go with --length-unit {given}. Write the unit after the "
                    "size, as in --pixel-size {pixel_size:g}{given}.",
                    given=given,
                    pixel_size=options.pixel_size,
                )
            )
        given = None  # it says what the result is in
    if options.rescale:
        spots.x, spots.y = spots.x * options.rescale, spots.y * options.rescale
        spots.length_unit = UNKNOWN if options.pixel_size or given else spots.length_unit
        spots.notices.append(f"x and y were multiplied by {options.rescale:g}.")
    spots.length_unit = _declared(spots.length_unit, given, "length", [*LENGTHS, "pixel", "R_l"])
    if options.pixel_size and spots.length_unit in ("pixel", UNKNOWN):
        if spots.length_unit == UNKNOWN and spots.format in ("ISBI XML", "TrackMate spots") and not options.rescale:
            spots.notices.append(
                Message(
                    "maybe_calibrated",
                    "TrackMate writes calibrated x and y in this format, which --pixel-size would scale twice. If "
                    "they are in µm, give --length-unit um in its place. If they are pixels, add --length-unit pixel.",
                )
            )
        spots.x, spots.y, spots.length_unit = spots.x * options.pixel_size, spots.y * options.pixel_size, "µm"
        spots.scaled = True
        spots.notices.append(f"x and y were taken as pixels of {options.pixel_size:g} µm.")
    elif spots.length_unit == UNKNOWN:
        spots.notices.append(
            Message("no_length_unit", "The unit of x and y is not stated. Give --pixel-size or --length-unit.")
        )
    elif spots.length_unit == "inch":
        spots.notices.append(
            Message(
                "inches",
                "Lengths are in inches, which often come from an image's print size. If so, give its pixels to the "
                "inch as --rescale, with --pixel-size or --length-unit pixel.",
            )
        )
    if options.flip_y:
        spots.y = -spots.y
    _calibrate_time(spots, options)


def _calibrate_time(spots: Spots, options: ReadOptions) -> None:
    if spots.time is not None or options.time_unit:
        spots.time_unit = _declared(spots.time_unit, options.time_unit, "time", [*TIMES, "frame", "cycle"])
    if spots.time is None and spots.time_unit not in (UNKNOWN, "frame"):
        raise InputError(
            Message(
                "counts_frames",
                "It counts frames, so give --frame-interval in place of --time-unit, with its unit, as in "
                "--frame-interval {interval:g}{time_unit}.",
                interval=options.frame_interval or 30,
                time_unit=spots.time_unit,
            )
        )
    if spots.time is not None and spots.frame is not None and not np.nan_to_num(spots.time).any():
        spots.time = None  # an image with no frame interval gives TrackMate times that are all 0
    counts_frames = spots.time is not None and _counts_frames(spots.time, spots.frame)
    if spots.time is None or (spots.time_unit == UNKNOWN and counts_frames and spots.frame is not None):
        spots.time, spots.time_unit = spots.frame, "frame"
    if options.frame_interval:
        frames = spots.time if spots.frame is None else spots.frame
        assert frames is not None
        if spots.frame is None and not (counts_frames or spots.time_unit == "frame"):
            raise InputError(
                Message(
                    "no_frames",
                    "It has times and no frame numbers, so --frame-interval cannot apply. If they are frame numbers, "
                    "head that column 'frame'.",
                )
            )
        if (unit := unit_named(options.time_unit)) in TIMES and unit != "min":
            spots.notices.append(
                Message(
                    "bare_interval",
                    "A bare --frame-interval is in minutes, whatever --time-unit says. For {frame_interval:g} {unit}, "
                    "write --frame-interval {frame_interval:g}{unit}.",
                    frame_interval=options.frame_interval,
                    unit=unit,
                )
            )
        replaced = f", in place of the file's times in {spots.time_unit}" * (spots.time_unit in TIMES)
        spots.notices.append(f"Frames were taken as {options.frame_interval:g} min apart{replaced}.")
        spots.time, spots.time_unit = frames * options.frame_interval, "min"
    elif spots.time_unit == UNKNOWN:
        spots.notices.append(
            Message("no_time_unit", "The unit of time is not stated. Give --time-unit, or --frame-interval for frames.")
        )
    elif spots.time_unit == "s" and counts_frames:
        spots.notices.append(
            Message(
                "frames_of_one_second",
                "Frames are exactly 1 s apart, as when an image was not calibrated. If so, give --frame-interval.",
            )
        )


def _counts_frames(time: Floats, frame: Floats | None) -> bool:
    if frame is not None:
        return np.array_equal(frame, time, equal_nan=True)
    values = np.unique(time[~np.isnan(time)])
    return not (values % 1).any() and bool((np.diff(values) == 1).sum() * 2 >= len(values) - 1)


def _declared(stated: str, given: str | None, kind: str, known: list[str]) -> str:
    stated = stated if stated in known else UNKNOWN
    if given is None:
        return stated
    if (unit := unit_named(given)) not in known:
        raise InputError(f"{kind}_unit must be one of {', '.join(known)}, not '{given}'.")
    if stated not in (UNKNOWN, unit):
        raise InputError(Message("other_unit", _OTHER_UNIT[kind], stated=stated, unit=unit))
    return unit


def unify(files: dict[str, Spots]) -> None:
    """Convert all files to the units of the first."""
    first_name, first = next(iter(files.items()))
    for name, spots in files.items():
        for attribute, sizes, fields, cure in (
            ("length_unit", LENGTHS, "xy", "--pixel-size or --length-unit"),
            ("time_unit", TIMES, ["time"], "--frame-interval or --time-unit"),
        ):
            own, common = getattr(spots, attribute), getattr(first, attribute)
            if own == common:
                continue
            if not {own, common} <= sizes.keys():
                text = "The unit is {common} in {first} but {own} in {name}. " + f"Give {cure}, or read them apart."
                raise InputError(Message("units_differ", text, common=common, first=first_name, own=own, name=name))
            for field in fields:
                setattr(spots, field, getattr(spots, field) * (sizes[own] / sizes[common]))
            setattr(spots, attribute, common)
            spots.notices.append(f"Converted from {own} to {common}.")

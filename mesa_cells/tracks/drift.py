"""Steps that all cells of a film share, as when the stage drifts: find them, and take them out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.support.arrays import Floats, Integers, Mask

LEAST_PATHS, LEAST_STEPS = 3, 5
MOST_STEPS, SHIFTS = 20_000, 30
CURE = Message("drift_cure", "To take it out, give --drift-reference still cells or beads, or --remove-drift.")
IN_STEP = "Cells move in step{films}, as when the stage drifts or wanders, or a cue changes."
CARRIED = "The slowest cells all move in step{films}, as dead ones do when the stage drifts."
MEAN_REMOVED = (
    "The mean step of all cells was taken out of each frame. That takes out true chemotaxis too, so CF and the "
    "Rayleigh test can no longer show any. To keep it, give still cells or beads as --drift-reference. With about "
    "{cells:,.0f} cells in a frame, speeds come out {share:.1%} too low, also beside a model or in a fit."
)
RESTLESS = (
    "The drift's reference tracks move against each other: {tracks:.200}. They are not all still, or lie in different "
    "films, so the drift taken out is wrong. Check --drift-reference, and --film-column."
)
STILL_IN_STEP = Message(
    "still_in_step",
    "With the drift taken out, cells still move in step. Unless a cue changes, --drift-reference is not still.",
)


class Steps(NamedTuple):
    path: Integers
    begins: Floats
    ends: Floats
    velocity: np.ndarray  # x + iy

    @classmethod
    def of(cls, points: pd.DataFrame) -> "Steps":
        path, time = points["path"].to_numpy(), points["time"].to_numpy()
        moves, within = np.diff(points["x"]) + 1j * np.diff(points["y"]), np.diff(path) == 0
        return cls(path[1:][within], time[:-1][within], time[1:][within], moves[within] / np.diff(time)[within])


def without_drift(points: pd.DataFrame, films: pd.Series, reference: Mask | None) -> pd.DataFrame:
    """Less the mean velocity, at each time, of each film's `reference` points or else of all its points."""
    drift = np.zeros(len(points), complex)
    for film, rows in films.groupby(films, sort=False).indices.items():
        own = points.iloc[rows]
        times, frame = np.unique(own["time"], return_inverse=True)
        needed = _sums_over_time(Steps.of(own), times)[0]
        count, total = _sums_over_time(Steps.of(own if reference is None else own[reference[rows]]), times)
        if reference is None and needed.any() and np.median(needed[needed > 0]) < LEAST_PATHS:
            raise InputError(f"{film} has fewer than {LEAST_PATHS} cells at a time, too few to tell a drift from them.")
        if (lacking := (needed > 0) & (count == 0)).any():
            raise InputError(
                Message(
                    "no_reference",
                    "{film} has no track of --drift-reference at time {time:g}. Name more of them.",
                    film=film,
                    time=times[lacking.argmax()],
                )
            )
        known = count > (reference is None)  # a cell that is alone would be frozen
        drift[rows] = np.r_[0, np.cumsum(total / np.maximum(count, 1) * known * np.diff(times))][frame]
    return points.assign(x=points["x"] - drift.real, y=points["y"] - drift.imag)


def on_mean_removed(points: pd.DataFrame, films: pd.Series) -> str:
    cells = max(points.groupby([films, "time"]).size().median(), LEAST_PATHS)
    return Message("mean_removed", MEAN_REMOVED, cells=cells, share=1 - np.sqrt(1 - 1 / cells))


def on_references(corrected: pd.DataFrame, films: pd.Series, reference: Mask) -> list[str]:
    """True ones now only jitter, and the other cells move independently."""
    steps, own = Steps.of(corrected[~reference]), corrected[reference].groupby("path")
    net = own[["time", "x", "y"]].last() - own[["time", "x", "y"]].first()
    distance, jitter = np.hypot(net["x"], net["y"]), np.hypot(own["x"].diff(), own["y"].diff())
    usual_speed = np.median(np.abs(steps.velocity)) if len(steps.path) else 0
    restless = (distance > 0.03 * usual_speed * net["time"]) & (distance > 3 * jitter.groupby(corrected["path"]).mean())
    if restless.any():
        return [Message("restless_reference", RESTLESS, tracks=", ".join(own["track"].first()[restless]))]
    return [STILL_IN_STEP] * bool(notices_on_drift(corrected[~reference], films[~reference]))


def _sums_over_time(steps: Steps, times: Floats) -> tuple[Integers, np.ndarray]:
    """For each interval between `times`, the number of steps that span it, and the sum of their velocities."""
    places = np.searchsorted(times, np.concatenate([steps.begins, steps.ends]))
    counts = np.bincount(places, np.repeat([1, -1], len(steps.path)), len(times)).astype(np.int64)
    return np.cumsum(counts)[:-1], np.cumsum(_sums(places, np.r_[steps.velocity, -steps.velocity], len(times)))[:-1]


def notices_on_drift(points: pd.DataFrame, films: pd.Series) -> list[str]:
    found: dict[str, list[str]] = {IN_STEP: [], CARRIED: []}
    by_film = films.groupby(films, sort=False).indices
    for film, rows in by_film.items():
        if len(rows) <= LEAST_PATHS * LEAST_STEPS:
            continue
        steps = Steps.of(points.iloc[rows])
        _, path, sizes = np.unique(steps.path, return_inverse=True, return_counts=True)
        kept = (sizes >= LEAST_STEPS) & (np.arange(len(sizes)) % (1 + len(path) // MOST_STEPS) == 0)
        if kept.sum() >= LEAST_PATHS:
            sizes, velocity, ends = sizes[kept], steps.velocity[kept[path]], steps.ends[kept[path]]
            if _share_their_steps(sizes, velocity, ends):
                found[IN_STEP].append(film)
            elif _slowest_are_carried(sizes, velocity):
                found[CARRIED].append(film)
    where = {text: f" in {', '.join(names):.200}" * (len(by_film) > 1) for text, names in found.items() if names}
    return [
        Message("drift", text + " That can look like chemotaxis. {cure}", films=films, cure=CURE)
        for text, films in where.items()
    ]


def _share_their_steps(sizes: Integers, velocity: np.ndarray, times: Floats) -> bool:
    """Whether the mean velocity varies far more in time than it does when each path is shifted in time at random."""
    path, starts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
    varying, frame = velocity - (_sums(path, velocity) / sizes)[path], np.unique(times, return_inverse=True)[1]
    if np.abs(varying).max() <= 1e-9 * np.abs(velocity).max():
        return False
    places, rng = np.arange(len(path)) - starts[path], np.random.default_rng(0)
    shifts = [np.zeros_like(sizes), *(rng.integers(sizes) for _ in range(SHIFTS))]
    shifted = (varying[starts[path] + (places + shift[path]) % sizes[path]] for shift in shifts)
    power, *by_chance = (np.sum(np.abs(_sums(frame, each)) ** 2) for each in shifted)
    return bool(power > np.mean(by_chance) + max(5 * np.std(by_chance), 0.5 * np.mean(by_chance)))


def _slowest_are_carried(sizes: Integers, velocity: np.ndarray) -> bool:
    """A steady drift can be told from chemotaxis only by cells that do not crawl."""
    path = np.repeat(np.arange(len(sizes)), sizes)
    speeds, means = np.bincount(path, np.abs(velocity)) / sizes, _sums(path, velocity) / sizes
    slow = speeds < np.quantile(speeds, 0.9) / 2
    straight = means[slow & (np.abs(means) > speeds / 2)]
    if len(straight) < LEAST_PATHS:
        return False
    common = np.median(straight.real) + 1j * np.median(straight.imag)
    return bool(np.sum(np.abs(straight - common) < 0.1 * abs(common)) >= max(LEAST_PATHS, len(straight) / 2))


def _sums(places: Integers, values: np.ndarray, length: int = 0) -> np.ndarray:
    return np.bincount(places, values.real, length) + 1j * np.bincount(places, values.imag, length)

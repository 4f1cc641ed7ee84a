"""Keep cells apart that share a track number, and find each track's film and condition."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.files.delimited import as_texts
from mesa_cells.files.headings import called, split_name
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.tracks.columns import Header
from mesa_cells.tracks.evidence import Evidence, Points
from mesa_cells.tracks.labels import Labels
from mesa_cells.tracks.options import BY_SOURCE, ReadOptions, words_in
from mesa_cells.tracks.spots import Spots

# Names only break ties, and say which of the columns that label whole tracks are films.
_IN_LABELS = (
    "cid|groupnumber|"
    "(metadata)?(plate|dish|experiment|sample|replicate|well|site|fov|field|series|scene|movie|film|video)(id)?"
)
_FILMS = (
    f"{_IN_LABELS}|(metadata)?(film|movie|video|file|series|scene|fov|well|dish|plate|slide|gel|chamber|stageposition"
    "|exp|experiment|rep|repeat|replicate|donor|mouse|embryo)(name|id|n[or]?|number|index)?"
)
_PLACES = "(metadata)?(stage|position)(name|id|n[or]?|number)?"  # of the microscope, or a cell's class
CONDITIONS = "(metadata)?(condition|treatment|genotype|drug|group|strain|cellline|celltype|sirna|dose|kind)"
MOST_VALUES_SHOWN, MOST_GROUPS = 12, 24


class Asked(NamedTuple):
    films: list[int]
    conditions: dict[str, int]


class Cut(NamedTuple):
    """A way to cut tracks: by a column, or by what the rows themselves show."""

    what: str
    labels: Labels
    is_column: bool = True
    ends_films: bool = False  # all tracks are cut at one time, so what follows is another film


def asked_columns(names: list[str], options: ReadOptions) -> Asked:
    conditions = {}
    for word in words_in(options.group_by, names):
        try:
            conditions[word] = called(names, word)[0]
        except InputError as error:
            if word.lower() not in BY_SOURCE:
                raise InputError(
                    Message(
                        "no_such_grouping",
                        "--group-by takes {ways} or a column. {error}",
                        ways=", ".join(BY_SOURCE),
                        error=str(error),
                    )
                ) from None
    return Asked([called(names, word)[0] for word in words_in(options.film_column, names)], conditions)


def tell_cells_apart(
    spots: Spots, tracks: Labels, columns: dict[int, Labels], header: Header, blocks: Integers, options: ReadOptions
) -> None:
    """Give each cell a label of its own in `spots.track`, and set `spots.groups`. `blocks` counts headers."""
    asked, names, clock = asked_columns(header.names, options), header.names, spots.clock
    columns = {at: it if it is tracks else _respelt(it, tracks, clock, spots.notices) for at, it in columns.items()}
    varying = {at: it for at, it in columns.items() if at != header.places["track"] and np.ptp(it.codes)}
    few_valued = {place: labels for place, labels in varying.items() if len(labels.names) <= MOST_GROUPS}
    cutter = _Cutter(spots, tracks, by_frames=bool(options.frame_interval))
    if header.format == "tables side by side":
        cutter.cut(Cut("table", varying.pop(0, columns[0])), film=True)
    if blocks.any():
        cutter.cut_blocks(blocks)
    for place in asked.films:
        cutter.cut(Cut(names[place], varying.pop(place, columns[place])), film=True)
    for place in asked.conditions.values():
        cutter.cut_conditions(Cut(names[place], varying.pop(place, columns[place])))
    free = [Cut(names[place], labels) for place, labels in varying.items()]
    if (options.film_column or "").strip().lower() != "none":
        cutter.cut_by_evidence(free, find_films=not asked.films)
    cutter.finish({word: columns[place] for word, place in asked.conditions.items()})
    spots.groupable = [names[place] for place, labels in few_valued.items() if cutter.is_steady(labels)]
    if (words_in(options.group_by) or not options.group_by) and header.format != "mesa-cells":
        for place, labels in varying.items():
            if _is(names[place], CONDITIONS) and len(labels.names) <= MOST_VALUES_SHOWN:
                spots.pooled.append(names[place])
                spots.hints.append(
                    Message(
                        "pooled",
                        "All values of '{column}' are pooled. To compare them, give --group-by.",
                        column=names[place],
                    )
                )
    if not (cutter.films or asked.films):
        unasked = (Cut(names[place], labels) for place, labels in varying.items())
        spots.labelling = [cut.what for cut in unasked if cutter.labels_whole_tracks(cut.labels)]


class _Cutter:
    def __init__(self, spots: Spots, tracks: Labels, *, by_frames: bool) -> None:
        timed = spots.time is not None and (spots.frame is None or (np.nan_to_num(spots.time).any() and not by_frames))
        time = spots.time if timed else spots.frame
        assert time is not None
        self.spots, self.tracks, self.time, self.cells = spots, tracks, time, tracks.codes
        self.tracked = np.array([bool(name) for name in tracks.names])[tracks.codes]
        self.usable = np.flatnonzero(self.tracked & (np.abs(time) + np.abs(spots.x) + np.abs(spots.y) < 1e100))
        self.counters = {spots.columns["frame"]: spots.frame} if timed and spots.frame is not None else {}
        self.prefixes: list[Labels] = []
        self.films: list[Labels] = []
        self._points: Points | None = None

    @property
    def points(self) -> Points:
        self._points = self._points or Points(self.cells, self.time, self.spots.x, self.spots.y, self.usable)
        return self._points

    def cut(self, cut: Cut, *, film: bool) -> int:
        """Returns how many more cells there now are."""
        before = len(pd.unique(self.cells[self.usable]))
        cells = pd.factorize(self.cells.astype(np.int64) * len(cut.labels.names) + cut.labels.codes)[0]
        if gained := len(pd.unique(cells[self.usable])) - before:
            self._points = None
        self.cells = cells
        if cut.is_column and (gained or _is(cut.what, _IN_LABELS)):
            self.prefixes.append(cut.labels)
        if cut.is_column and (gained or film):
            self.spots.columns[f"group {sum(role.startswith('group') for role in self.spots.columns) + 1}"] = cut.what
        if cut.ends_films and len(eras := self.points.eras()):
            self.films.append(Labels.counted(np.searchsorted(eras, self.time, "right")))
        self.films += [cut.labels] if film else []
        return gained

    def cut_blocks(self, blocks: Integers) -> None:
        labels = Labels.counted(blocks)
        if gained := self.cut(Cut("", labels, is_column=False), film=False):
            self.prefixes.append(labels)
        self.films += [labels] * (len(pd.unique(self.cells[self.usable])) > len(labels.names) > 1)
        self.spots.notices.append(
            f"The header comes again, so it is read as {len(labels.names):,} tables."
            + f" {gained:,} track number(s) recur in them, and are other cells." * bool(gained)
        )

    def cut_conditions(self, cut: Cut) -> None:
        evidence = self.points.weigh(cut.labels.codes, trust_copies=True) if len(self.usable) else None
        self.cut(cut, film=False)
        if evidence and evidence.smooth > evidence.far:
            self.spots.notices.append(
                f"'{cut.what}' changes along tracks, which are cut there. So its groups share cells, and the tests, "
                "which take groups as independent, are only rough."
            )

    def cut_by_evidence(self, columns: list[Cut], *, find_films: bool) -> None:
        if len(self.usable) < 2:
            return
        for cut in [cut for cut in columns if _is(cut.what, f"{_FILMS}|{_PLACES}")]:
            evidence = self.points.weigh(cut.labels.codes, trust_copies=True)
            on_each_row = not evidence.far and evidence.pieces == len(self.usable) > len(pd.unique(self.cells))
            if _is(cut.what, _PLACES) and not (evidence.far or "metadata" in cut.what.lower()):
                continue
            if evidence.far >= evidence.smooth and not (on_each_row and not _is(cut.what, _IN_LABELS)):
                self._take(cut, film=find_films and (_is(cut.what, _IN_LABELS) or self._may_be_films(cut, evidence)))
                columns = [other for other in columns if other is not cut]
        while True:
            weighed = [(cut, self._weigh(cut)) for cut in (*columns, *self._unwritten(columns)) if self._is_coarse(cut)]
            if not (good := [(cut, evidence) for cut, evidence in weighed if evidence.separates]):
                break
            cut, evidence = max(good, key=lambda pair: _merit(*pair))
            self._take(cut, film=find_films and cut.is_column and self._restarts_numbers(cut, evidence))
            columns = [other for other in columns if other is not cut]
        for cut, evidence in weighed if find_films else ():
            if cut.is_column and not evidence.rides_along and len(self.usable) >= 3 * evidence.pieces:
                raise InputError(_in_doubt(cut.what, evidence))

    def is_steady(self, labels: Labels) -> bool:
        """Unlike a measurement, it changes about once in a track, or less."""
        pieces = pd.unique(self.cells.astype(np.int64) * len(labels.names) + labels.codes)
        return len(pieces) <= 2 * len(pd.unique(pieces // len(labels.names)))

    def labels_whole_tracks(self, labels: Labels) -> bool:
        if len(self.usable) < 2:
            return False
        evidence = self.points.weigh(labels.codes)
        return not (evidence.far or evidence.smooth) and 2 * len(labels.names) <= evidence.pieces

    def finish(self, conditions: dict[str, Labels]) -> None:
        if self.cells is self.tracks.codes:
            return
        cells, first = np.unique(self.cells, return_index=True)
        names = _joined([*self.prefixes, self.tracks], first)
        tracked = self.tracked[first]
        labels = pd.Series(names).where(tracked, "")
        again = labels.groupby(labels).cumcount()
        labels = labels.where((again == 0) | ~tracked, labels + " (" + (again + 1).astype(str) + ")")
        self.spots.track = as_texts(labels.tolist())[np.searchsorted(cells, self.cells)]
        named = {word: _joined([each], first) for word, each in conditions.items()}
        groups = pd.DataFrame({**named, "": _joined(self.films, first)}, index=labels.tolist())
        self.spots.groups = groups[tracked]

    def _weigh(self, cut: Cut) -> Evidence:
        return self.points.weigh(cut.labels.codes, trust_copies=_is(cut.what, CONDITIONS))

    def _take(self, cut: Cut, *, film: bool) -> None:
        gained = self.cut(cut, film=film)
        if film and not gained:
            self.spots.hints.append(
                Message(
                    "films_taken",
                    "'{what}' is taken to name films. To choose otherwise, give --film-column.",
                    what=cut.what,
                )
            )
        if gained and not (cut.is_column and _is(cut.what, _IN_LABELS)):
            how = f"'{cut.what}'" if cut.is_column else cut.what
            self.spots.notices.append(
                Message(
                    "numbers_reused",
                    "Track numbers are reused: {gained:,} more cell(s) are told apart by {how}. To choose otherwise, "
                    "give --film-column a column, or none.",
                    gained=gained,
                    how=how,
                )
            )

    def _is_coarse(self, cut: Cut) -> bool:
        return 1 < len(cut.labels.names) <= len(self.time) / (2 if len(self.time) < 10_000 else 3) + 1

    def _may_be_films(self, cut: Cut, evidence: Evidence) -> bool:
        return len(cut.labels.names) < evidence.pieces or evidence.far > 0

    def _restarts_numbers(self, cut: Cut, evidence: Evidence) -> bool:
        """Films hold several tracks each, and numbers that also occur in others."""
        pieces = pd.DataFrame(
            {"cell": self.cells[self.usable], "value": cut.labels.codes[self.usable]}
        ).drop_duplicates()
        sizes, reused = pieces["value"].value_counts(), evidence.pieces - pieces["cell"].nunique()
        return sizes.max() > 1 and (
            reused >= (evidence.pieces - sizes.max()) / 2 or (reused > 1 and sizes.median() > 2)
        )

    def _unwritten(self, columns: list[Cut]) -> Iterator[Cut]:
        """What the order of the rows, a count that begins again, or a leap of all tracks may show."""
        time, cells = self.time[self.usable], self.cells[self.usable]
        fell = np.diff(time) < 0
        for starts in (fell | (np.diff(cells) != 0), fell):
            if 0 < starts.sum() < len(time) / 2:
                counts = np.zeros(len(self.time), np.int64)
                counts[self.usable[1:]] = np.cumsum(starts)
                yield Cut("where their rows begin again", Labels(counts, [""] * (counts.max() + 1)), is_column=False)
        counters = {cut.what: numbers for cut in columns if (numbers := _whole_numbers(cut.labels)) is not None}
        for name, numbers in (self.counters | counters).items():
            if (falls := self.points.falls(numbers)) is not None:
                yield Cut(f"where '{name}' begins again", Labels.counted(falls), is_column=False, ends_films=True)
        if len(times := self.points.common_leaps()):
            labels = Labels.counted(np.searchsorted(times, self.time, "right"))
            yield Cut(f"a leap of most tracks at time {times[0]:g}", labels, is_column=False, ends_films=True)


def _respelt(labels: Labels, tracks: Labels, clock: Floats, notices: list[str]) -> Labels:
    """'Control' and 'control.' are one, unless they hold the same track at the same time."""
    first: dict[str, str] = {}
    merged = labels.renamed(lambda name: first.setdefault(normalize("NFKC", name).casefold().rstrip("."), name))
    if merged is labels:
        return labels
    rows = pd.DataFrame({"track": tracks.codes, "time": clock})
    if rows.assign(it=merged.codes).duplicated().sum() > rows.assign(it=labels.codes).duplicated().sum():
        return labels
    other = next(name for name in labels.names if name not in merged.names)
    notices.append(f"'{other:.40}' is taken as the label that differs from it only in spelling, such as in case.")
    return merged


def _merit(cut: Cut, evidence: Evidence) -> tuple[float, ...]:
    """Of the surest, a column comes first. Of those, the coarsest is a film where a finer one is a cell's own id."""
    surety = -round(evidence.smooth / evidence.far, 1)
    if not cut.is_column:
        return surety, 0, evidence.far - evidence.smooth, cut.ends_films
    return surety, 1, -len(cut.labels.names), evidence.far


def _is(name: str, pattern: str) -> bool:
    """'Field (V/cm)' has a unit, so it is a measurement."""
    return bool(re.fullmatch(pattern, split_name(name)[0])) and (pattern == CONDITIONS or "/" not in name)


def _whole_numbers(labels: Labels) -> Floats | None:
    with suppress(ValueError):
        return np.array([int(name) for name in labels.names], float)[labels.codes]
    return None


def _joined(parts: list[Labels], rows: Integers) -> list[str]:
    columns = [part.of_rows(rows).texts() for part in parts]
    return list(map("/".join, zip(*columns, strict=True))) if columns else [""] * len(rows)


def _in_doubt(name: str, evidence: Evidence) -> str:
    return Message(
        "films_in_doubt",
        "It is unclear whether '{name}' marks different cells under one track number. Where it changes, "
        "{apart:,.0f} track(s) leap or overlap in time, {unsure:,.0f} take a long step, and {smooth:,.0f} go on "
        "smoothly. Give it as --film-column to cut tracks there, or --film-column none.",
        name=name,
        apart=evidence.apart,
        unsure=evidence.unsure,
        smooth=evidence.smooth,
    )

"""The settings of one run that are not the model's own."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from pydantic import create_model

from mesa_cells.parameters import DIGEST_NAMES, MAX_TICKS, MECHANISM_FILES, Parameters, flat
from mesa_cells.support.kinds import of_the_model, split_name
from mesa_cells.support.schema import Settings, refuse_unknown, setting
from mesa_cells.units import Units, units_in


class _Output(Units):
    ticks: int = setting(500, "Cycles to run.", unit="cycles", limits=(0, MAX_TICKS), whole=True, group="Output")
    record_every: int | None = setting(
        None,
        "Cycles between the recorded points of a track. Unset gives the first cells about 50,000 rows at most.",
        unit="cycles",
        limits=(1, MAX_TICKS),
        whole=True,
        group="Output",
    )
    track_point: str = setting(
        "anchor",
        "The point of a cell that its track follows. A microscope's tracker follows the centre.",
        choices=("anchor", "centre"),
        group="Output",
    )
    moments_every: int | None = setting(
        None,
        "Cycles between the rows of moments.csv. Unset gives about 250 rows, or follows ticks_per_step.",
        unit="cycles",
        limits=(1, MAX_TICKS),
        whole=True,
        group="Output",
    )
    export_pixel_size: float | None = setting(
        None,
        "Side of a pixel in labels.ome.tif. Unset puts about ten across a body, and at most 4,096 across the picture.",
        unit="µm",
        limits=(1e-6, 1e6),
        group="Output",
    )
    map_digest: str | None = setting(
        None, "The SHA-256 that map_file should have; another gets a notice. A run's files record it.", group="Output"
    )


if TYPE_CHECKING:
    _WithDigests = _Output
else:
    _WithDigests = create_model(
        "WithDigests",
        __base__=_Output,
        **{
            DIGEST_NAMES[name]: (str | None, setting(None, f"The same for {name}.", group="Output"))
            for name in MECHANISM_FILES
        },
    )


class RunSettings(_WithDigests):
    """How long to run, what to record, and in which units."""


class Observation(Settings):
    """How `tracks --compare` looks at the model. A fit writes these. A run accepts and ignores them."""

    position_error: float = setting(
        0.0, "Error added to each x and y.", unit="µm", limits=(0, 1e6), group="Comparing with tracks"
    )
    burn_in: int | None = setting(
        None,
        "Cycles that a cell crawls before its track begins, plus a random part of one. Unset begins at once.",
        unit="cycles",
        limits=(0, 10_000),
        whole=True,
        group="Comparing with tracks",
    )
    cue_angle: float | None = setting(
        None,
        "The direction in the model that is laid along the data's gradient. Unset is uphill.",
        unit="rad",
        limits=(-7, 7),
        group="Comparing with tracks",
    )


def observation_in(values: Mapping[str, object]) -> Observation:
    own = {name: value for name, value in values.items() if name in Observation.model_fields}
    return Observation.of(units_in(values).scale.in_model_units(own, Observation.about()))


def split_run_values(values: Mapping[str, object]) -> tuple[Parameters, RunSettings]:
    """Sort the keys of a run file, or the flags of `run`, and check them."""
    values = flat(values)
    refuse_unknown(
        of_the_model(values), [*Parameters.model_fields, *RunSettings.model_fields, *Observation.model_fields]
    )
    observation_in(values)
    own = {name: value for name, value in values.items() if name in RunSettings.model_fields}
    of_model = {name: value for name, value in values.items() if name in Parameters.model_fields or split_name(name)[0]}
    settings = RunSettings.of(own)
    return Parameters.of(settings.in_model_units(of_model)), settings

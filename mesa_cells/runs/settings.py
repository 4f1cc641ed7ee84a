"""The settings of one run that are not the model's own."""

from collections.abc import Mapping

from mesa_cells.parameters import MAX_TICKS, Parameters
from mesa_cells.support.schema import refuse_unknown, setting
from mesa_cells.units import Units


class RunSettings(Units):
    """How long to run, what to record, and in which units."""

    ticks: int = setting(500, "Cycles to run.", limits=(0, MAX_TICKS), whole=True, group="Output")
    record_every: int | None = setting(
        None,
        "Cycles between the recorded points of a track. Unset keeps tracks.csv under about 50,000 rows.",
        limits=(1, MAX_TICKS),
        whole=True,
        group="Output",
    )
    moments_every: int | None = setting(
        None,
        "Cycles between the rows of moments.csv. Unset gives about 250 rows, or follows ticks_per_step.",
        limits=(1, MAX_TICKS),
        whole=True,
        group="Output",
    )
    map_digest: str | None = setting(
        None, "The SHA-256 that map_file should have; another gets a notice. A run's files record it.", group="Output"
    )


def split_run_values(values: Mapping[str, object]) -> tuple[Parameters, RunSettings]:
    """Sort the keys of a run file, or the flags of `run`, and check them."""
    refuse_unknown(values, [*Parameters.model_fields, *RunSettings.model_fields])
    own = {name: value for name, value in values.items() if name in RunSettings.model_fields}
    return Parameters.of({name: value for name, value in values.items() if name not in own}), RunSettings.of(own)

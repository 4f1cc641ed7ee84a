"""Which experiment would narrow a prediction."""

from collections.abc import Iterator, Mapping, Sequence

from mesa_cells.errors import Message
from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.priors import CueUnknowns
from mesa_cells.support.schema import Values


def advise(unknowns: CueUnknowns, parameters: Mapping[str, Values], conditions: Sequence[Condition]) -> Iterator[str]:
    """For each way of answering the cue that the data leave open, and on which a prediction depends."""
    for name in ("cue_exponent", "cue_memory"):
        open_in = [
            each
            for each in conditions
            if each.held_out
            and name in (columns := unknowns.columns(each))
            and not parameters[unknowns.keys[columns[name]]]["fixed_by_data"]
        ]
        if not open_in:
            continue
        first, names = open_in[0], ", ".join(f"'{each.name}'" for each in open_in)
        if name == "cue_exponent":
            dose = min(first.doses - {unknowns.reference_cue(first)})
            unknown, cure = "how the answer grows with the dose", f"a further dose, such as {dose:g}"
        else:
            unknown, cure = "how long cells remember the old cue", "a cue that reverses, for long enough that they turn"
        yield (
            Message(
                "left_open",
                "The fitted tracks do not fix {unknown} ({name}), so the interval for {names:.300} allows for a "
                "range. To narrow it, film and fit cells at {cure}.",
                unknown=unknown,
                name=name,
                names=names,
                cure=cure,
            )
        )

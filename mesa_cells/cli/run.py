"""Run one simulation."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.cli.flags import Parser, add_export, add_output, add_settings, asked_formats, given_values
from mesa_cells.cli.printing import INTERRUPTED, notify, print_table
from mesa_cells.errors import OUT_OF_MEMORY, InputError, TooLarge
from mesa_cells.files.atomic import to_json
from mesa_cells.files.config import read_run_file_and_release
from mesa_cells.files.folders import claim_file, claim_output, optional_files
from mesa_cells.files.formats import DATA, FIGURES, check_movie_name, chosen_formats, formats_of
from mesa_cells.parameters import DECLARED, DIGEST_NAMES, Parameters
from mesa_cells.runs.settings import RunSettings, split_run_values
from mesa_cells.statistics.names import CROWD, IN_A_BOX, MOTION, OF_KINDS
from mesa_cells.support.garbage import importing
from mesa_cells.support.interrupts import uninterrupted
from mesa_cells.support.kinds import name_in, split_name
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.runs.movie import Movie
    from mesa_cells.runs.run import Run

CHECKPOINT = "checkpoint.npz"
OUTPUT_FILES = ("figure.png", "summary.json", "moments.csv", "tracks.csv", "run.toml")


def add_arguments(parser: Parser) -> None:
    parser.usage = "mesa-cells run [FILE] [--n-cells 500 --ticks 500 --seed 1 …] [--out DIR] [--json]"
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="A TOML file, or a run's summary.json. Flags win over it.",
    )
    add_output(parser, "Folder for the results. Unset takes a new results/run-N, or with --json writes none.")
    parser.add_argument("--json", action="store_true", help="Print the summary alone, as JSON.")
    add_export(parser, "Also write any of: geff (tracks), tiff (labels and attractant), svg or pdf (the figure).")
    parser.add_argument("--movie", type=Path, metavar="FILE", help="Also make a movie: FILE.gif or FILE.mp4.")
    parser.add_argument("--save", type=Path, metavar="FILE", help="Save the run at its end, and on Ctrl-C.")
    parser.add_argument("--save-every", type=_cycles, metavar="N", help="Also save it every N cycles, or every '6 h'.")
    parser.add_argument("--resume", type=Path, metavar="FILE", help="Go on with a saved run, up to its --ticks in all.")
    add_settings(parser, RunSettings, Parameters)


def _cycles(text: str) -> int | str:
    return int(text) if text.strip().isdecimal() else text


def execute(arguments: argparse.Namespace) -> int:
    formats = asked_formats(arguments, (*DATA, *FIGURES))
    with ExitStack() as claims:
        return _run(arguments, _claim_destinations(arguments, claims), formats)


def _run(arguments: argparse.Namespace, folder: Path | None, formats: tuple[str, ...]) -> int:
    values, written_by = read_run_file_and_release(arguments.file) if arguments.file else ({}, 0)
    with importing():
        run = _open_run(arguments, values)
    from mesa_cells.runs.earlier import check_source, continues
    from mesa_cells.substrates.measured import MeasuredMap

    if arguments.resume and arguments.out and not (arguments.overwrite or continues(run, arguments.out)):
        raise InputError(
            f"{arguments.out} holds later or other results than {arguments.resume}. "
            "Choose another folder, or ask to overwrite it (--overwrite)."
        )
    if isinstance(substrate := run.model.substrate, MeasuredMap) and not arguments.json:
        notify(f"The map has {substrate.describe()}.")
    earlier = folder if arguments.resume and folder and continues(run, folder) else None
    if earlier and not arguments.overwrite:  # its exports go on too
        formats = chosen_formats([*formats, *formats_of(optional_files(earlier))], (*DATA, *FIGURES))
    if exporting := bool({*formats} & {*DATA}):
        from mesa_cells.runs.output import prepare_export

        prepare_export(run, formats, earlier)
    stop, movie = _simulate(run, arguments)
    if written_by:
        check_source(run, arguments.file, written_by)
    saved = arguments.save
    if folder and not saved and (stop or (folder / CHECKPOINT).exists()):
        saved = folder / CHECKPOINT
    # It must not lie beside another run's results. Otherwise it is the first thing to keep.
    together = bool(folder and saved and saved.parent == folder and (folder / "summary.json").exists())
    with uninterrupted(), importing():
        if saved and not together:
            run.save(saved)
        if folder:
            from mesa_cells.runs.output import write_run

            write_run(run, folder, saved.name if together else None, formats)
            notify(f"Wrote {', '.join(OUTPUT_FILES)} to {folder}")
    if folder and exporting:
        from mesa_cells.runs.output import export_run

        export_run(run, folder, formats)
    if folder and formats:
        notify(f"Wrote {', '.join(sorted(optional_files(folder)))} to {folder}")
    if movie:
        movie.save(arguments.movie)
        notify(f"Wrote {arguments.movie}")
    _report(run, arguments.json)  # last, since a closed pipe ends the command
    ending = f"at tick {run.model.tick:,}." + (f" Go on with --resume {saved}" if saved else "")
    if isinstance(stop, KeyboardInterrupt):
        notify(f"Interrupted {ending}")
    elif stop:
        raise InputError(f"{stop if isinstance(stop, TooLarge) else OUT_OF_MEMORY} The run stopped {ending}")
    return INTERRUPTED if stop else 0


def _claim_destinations(arguments: argparse.Namespace, claims: ExitStack) -> Path | None:
    """Returns the folder for the results."""
    # A resumed run may complete the folder in which it was interrupted.
    own = arguments.out and arguments.resume and arguments.resume.resolve() == (arguments.out / CHECKPOINT).resolve()
    folder = claims.enter_context(
        claim_output(arguments.out, arguments.overwrite or own, None if arguments.json else "run")
    )
    taken = [arguments.out, *(arguments.out / name for name in OUTPUT_FILES)] if arguments.out else []
    places = [path.resolve() for path in (*taken, arguments.save, arguments.movie) if path]
    if len(set(places)) < len(places):
        raise InputError("--save, --movie and the files of --out need different names.")
    if arguments.save:
        continued = arguments.resume and arguments.resume.resolve() == arguments.save.resolve()
        claims.enter_context(claim_file(arguments.save, arguments.overwrite or continued))
    if arguments.save_every is not None and not arguments.save:
        raise InputError("--save-every needs --save FILE.")
    if arguments.movie:
        check_movie_name(claims.enter_context(claim_file(arguments.movie, arguments.overwrite)))
    return folder


def _open_run(arguments: argparse.Namespace, from_file: Values) -> "Run":
    flags = given_values(arguments, Parameters, RunSettings)
    for name in flags.keys() & DIGEST_NAMES:  # another file is wanted, so it is no news that it differs
        from_file.pop(DIGEST_NAMES[name], None)
    values = from_file | flags
    if not arguments.resume:
        parameters, settings = split_run_values(values)
    import mesa  # noqa: F401  (it inspects the stack as it loads, which takes long from within our own imports)

    from mesa_cells.runs.run import Run

    if not arguments.resume:
        return Run.start(parameters, settings)
    replaced = (arguments.save, arguments.out and arguments.out / CHECKPOINT)
    keep_records = not arguments.overwrite and any(path and path.exists() for path in replaced)
    changes = {name: value for name, value in values.items() if name in RunSettings.model_fields}
    run = Run.resume(arguments.resume, keep_records=keep_records, **changes)
    parameters = split_run_values(run.settings.own_scale | values)[0]  # on the scale of the saved run
    run.model.update(threads=parameters.threads)
    for name in [name for name in values if name in Parameters.model_fields or split_name(name)[0]]:
        if parameters.value_of(name) != (saved := run.model._starting_parameters().value_of(name)):
            raise InputError(f"{arguments.resume} has {name} = {saved}. A resumed run keeps its parameters.")
    return run


def _simulate(run: "Run", arguments: argparse.Namespace) -> tuple[BaseException | None, "Movie | None"]:
    """Also returns what ended the run early, if anything did."""
    from mesa_cells.support.progress import progress_bar

    movie, save_every = None, arguments.save_every
    if save_every is not None:
        save_every = run.model._lab_units.cycles("--save-every", save_every, 1)
    if arguments.movie:
        from mesa_cells.runs.movie import Movie

        movie = Movie(run.model, run.settings)
    intervals = [interval for interval in (save_every, movie and movie.every) if interval]
    try:
        with progress_bar(run.settings.ticks, "cycle", done=run.model.tick) as bar:
            for tick in run.stops(*intervals, progress=bar.update):
                if movie and tick % movie.every == 0:
                    movie.capture()
                if save_every and tick % save_every == 0:
                    run.save(arguments.save)
    except (KeyboardInterrupt, MemoryError, TooLarge) as stop:
        return stop.with_traceback(None), movie  # which frees what was being computed
    return None, movie


def _report(run: "Run", as_json: bool) -> None:
    model, units = run.model, run.settings
    summary = units.convert(model.summary())
    if as_json:
        print(to_json(summary | {"seed": model.seed} | _notices(run)), end="")
        return
    substrate = "', then '".join(dict.fromkeys((model._starting_parameters().substrate, model.parameters.substrate)))
    print(f"{summary['cell_count']:,} cells, {model.tick:,} cycles on '{substrate}', seed {model.seed}")
    labels = MOTION | (CROWD | IN_A_BOX | OF_KINDS if model.parameters.share_a_dish else {})
    labels |= {"unmoved_count": "never moved (not in CF)"} if summary["unmoved_count"] else {}
    rows = {name: (text, units.name_of(name)) for name, text in labels.items() if name in summary}
    of_all: dict[str, tuple[str, str]] = {}
    for name, row in rows.items():
        of_all |= {name: row} | ({null: ("  if placed at random", "")} if (null := f"{name}_random") in summary else {})
    fields = {name: (text, units.name_of(name)) for each in DECLARED for name, (text, _) in each.statistics.items()}
    print_table(summary, of_all | {name: row for name, row in fields.items() if name in summary})
    for kind in (entry["name"] for entry in model.parameters.kinds):
        print(f"{kind}: {summary[name_in(kind, 'cell_count')]:,} cells")
        print_table(summary, {own: row for name, row in rows.items() if (own := name_in(kind, name)) in summary})


def _notices(run: "Run") -> Values:
    """A few cells that 0.1 stored keep their JSON of numbers alone, so the notice on them is also a flag."""
    from mesa_cells.model.notices import CONTACTS_CHANGED, SHEETS_CHANGED

    flag: Values = {"contacts_changed": True} if {CONTACTS_CHANGED, SHEETS_CHANGED} & {*run.notices} else {}
    return flag | ({"notices": run.notices} if len(run.notices) > len(flag) else {})

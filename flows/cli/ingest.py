"""``tranchery ingest``: quote files into the lake, or a dry run that shows how they would be read."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cdo_models.errors import InputError
from flows.cli.options import DEFAULT_STORE, Format, FormatOption, StoreOption
from flows.cli.output import INCOMPLETE, print_table, printable, say

if TYPE_CHECKING:
    from warehouse.ingest.profile import Profile
    from warehouse.ingest.results import FileResult

_SHOWN = 8  # messages of one sort about one file
_COLUMNS = ("file", "status", "kind", "new", "corrected", "unchanged", "rejected")


class Kind(StrEnum):
    RATES = "rates"
    CDS = "cds"
    INDEX = "index"
    TRANCHE = "tranche"
    CONSTITUENTS = "constituents"
    BONDS = "bonds"


def _hint(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=help, show_default=False, rich_help_panel="What a file does not say"
    )


def ingest(
    paths: Annotated[list[Path], typer.Argument(help="Quote files, or folders of them.", show_default=False)],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how each file would be read, and change nothing.")
    ] = False,
    kind: Annotated[
        Kind | None, typer.Option(help="Load only this kind. Default: found from the columns.")
    ] = None,
    profile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML profile that says how to read the files.")
    ] = None,
    values: Annotated[
        list[str] | None, _hint("--set", "COLUMN=VALUE", "A value that the file lacks: date=2025-11-19.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        _hint("--column", "HEADER=COLUMN", "What a column holds: Lvl=spread_bp, Lvl=ignore."),
    ] = None,
    units: Annotated[
        list[str] | None, _hint("--unit", "HEADER=UNIT", "A column's unit: bp, pct or decimal.")
    ] = None,
    upfront: Annotated[
        str | None, _hint("--upfront", "TRANCHES", "The tranches quoted as upfronts: 0-3,3-6 or all or none.")
    ] = None,
    date_order: Annotated[str | None, _hint("--date-order", "ORDER", "dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, _hint("--decimal", "MARK", "point or comma.")] = None,
    encoding: Annotated[str | None, _hint("--encoding", "NAME", "Such as cp1250.")] = None,
    sheet: Annotated[str | None, _hint("--sheet", "NAME", "One sheet of a workbook. Default: all.")] = None,
    format: FormatOption = Format.TABLE,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Load quote files: CSV, TSV, gzip, Excel or Parquet. Try a new layout with --dry-run first."""
    from warehouse.ingest.load import find_files, ingest_paths
    from warehouse.ingest.profile import IngestOptions, load_profile, make_profile
    from warehouse.ingest.results import exit_status
    from warehouse.lake import Lake
    from warehouse.settings import load_settings
    from warehouse.store import Store

    stated = {
        "kind": kind and kind.value,
        "set": _pairs("--set", "COLUMN=VALUE", values),
        "columns": _pairs("--column", "HEADER=COLUMN", columns, from_right=True),
        "units": _pairs("--unit", "HEADER=UNIT", units, from_right=True),
        "upfront": upfront and [word.strip() for word in upfront.split(",")],
        "date_order": date_order,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
    }
    overrides = make_profile({name: value for name, value in stated.items() if value}, "In the options")
    if profile:
        load_profile(profile)  # one error, not one for each file
    if absent := [path for path in paths if not path.exists()]:
        raise InputError(f"There is no file or folder {absent[0]}.")
    if not find_files(paths):
        raise InputError(f"There are no quote files in {', '.join(map(str, paths))}.")
    lake = Lake(Store(store))
    options = IngestOptions(load_settings(lake.store).ingest, profile, overrides, dry_run, on_wait=say)

    results = []
    for result in ingest_paths(lake, paths, options):
        if dry_run and format == Format.TABLE:
            _show_reading(result)
        tell(result, dry_run=dry_run)
        if dry_run and format == Format.TABLE and result.findings.tables:
            _show_profile(result, options.profile_for(Path(result.file), lake.store.root).under(overrides))
        results.append(result)
    status = exit_status(results)
    if len(results) > 1 or results[0].status != "refused" or format != Format.TABLE:
        print_results(results, format, title="Dry run: nothing was stored." if dry_run else None)
    if not dry_run and status != 2 and lake.last_batch():
        from flows.publishing import publish_and_tell

        status = status if publish_and_tell(lake.store) else INCOMPLETE
    raise typer.Exit(status)


def _pairs(flag: str, shape: str, items: list[str] | None, *, from_right: bool = False) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items or []:
        name, sign, value = (
            part.strip() for part in (item.rpartition if from_right else item.partition)("=")
        )
        if not sign:
            raise InputError(f"{flag} takes {shape}, not {item!r}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} two values: {pairs[name]} and {value}.")
    return pairs


def tell(result: FileResult, *, dry_run: bool = False) -> None:
    """On stderr: why a file was not loaded, or its rejected rows, its warnings and what was assumed."""
    from warehouse.ingest.results import place

    if result.status in ("refused", "skipped"):
        say(f"{result.status.capitalize()}: {result.message}")
    notes = [(note.level, note.sheet, note.line, note.message) for note in result.notes]
    rejections = [("rejected", row.sheet, row.line, row.reason) for row in result.findings.rejections]
    for level, label, view in (
        ("assumption", "Note", "ingest_notes"),
        ("warning", "Warning", "ingest_notes"),
        ("rejected", "Rejected", "rejected_rows"),
    ):
        entries = [entry[1:] for entry in (*notes, *rejections) if entry[0] == level]
        for sheet, line, message in entries[:_SHOWN]:
            say(f"{label}: {place(result.file, sheet, line)}: {message}")
        if len(entries) > _SHOWN:
            where = "" if dry_run else f' All are in: tranchery sql "FROM {view}"'
            say(f"{label}: {result.file}: and {len(entries) - _SHOWN:,} more.{where}")


def print_results(results: list[FileResult], format: Format, title: str | None = None) -> None:
    """A row for each kind in each file. A file's rejected rows are counted on its first."""
    rows: list[tuple[Any, ...]] = []
    for result in results:
        status = "readable" if title and result.status == "loaded" else result.status.value
        kinds: list[tuple[Any, ...]] = [(kind, *counts) for kind, counts in result.counts.items()]
        for position, counts in enumerate(kinds or [(None, 0, 0, 0)]):
            rows.append((result.file, status, *counts, 0 if position else result.rejected))
    print_table(_COLUMNS, rows, format, title=title)


def _show_reading(result: FileResult) -> None:
    from warehouse.ingest.results import listing, place

    for table in result.findings.tables:
        found = f": {listing(table.kinds)}" if table.kinds else ""
        columns = table.columns
        if len(columns) > 40:
            columns = [*columns[:36], (f"... {len(columns) - 38} more", "", ""), *columns[-2:]]
        shown = [(header or "(no header)", first[:30], meaning) for header, first, meaning in columns]
        title = place(result.file, table.sheet, table.line) + found
        print_table(("column", "first value", "read as"), shown, Format.TABLE, title=title)
        print(f"Missing: {', '.join(table.missing)}\n" if table.missing else "", flush=True)
    for kind, rows in result.first_rows.items():
        names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
        print_table(
            names, [[row[name] for name in names] for row in rows], Format.TABLE, title=f"First {kind} rows"
        )
        print(flush=True)


def _show_profile(result: FileResult, profile: Profile) -> None:
    from warehouse.ingest.starter import starter_profile

    print(f"\n{printable(starter_profile(result, profile))}\n", flush=True)

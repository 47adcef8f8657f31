"""What each column means, from the profile, its header and, where that is not enough, its cells."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import TypeVar

from warehouse.ingest.cells import terms
from warehouse.ingest.cells.blanks import is_blank
from warehouse.ingest.cells.dates import is_written_date
from warehouse.ingest.cells.numbers import Unit, readings
from warehouse.ingest.cells.securities import index_terms
from warehouse.ingest.headings import Heading, read_heading, read_name_heading
from warehouse.ingest.profile import Profile
from warehouse.ingest.readers.grid import Column
from warehouse.ingest.results import Findings, Refusal
from warehouse.ingest.tables import Table
from warehouse.ingest.vocabulary import MEASURES, QUOTES

T = TypeVar("T")

IGNORED = "ignore"
_SAMPLE = 50
_TWO_WAY = re.compile(r"([^/ ]+) ?/ ?([^/ ]+?) ?(%|bps?)?")
_UPFRONT_AND_RUNNING = re.compile(r"(.*[0-9] ?(?:%|pts?)?) ?\+ ?([0-9]+) ?(?:bps?)?(?: running)?")


@dataclass(frozen=True, eq=False)
class Source:
    heading: Heading
    column: Column

    @cached_property
    def sample(self) -> list[str]:
        return [text for text in self.column.spellings(_SAMPLE) if not is_blank(text)]

    def mostly(self, test: Callable[[str], object]) -> bool:
        sample = self.sample
        return 2 * sum(bool(test(text)) for text in sample) > len(sample)

    def holds_numbers(self) -> bool:
        return self.mostly(readings)

    def meaning(self, field: str | None, **changes: object) -> "Source":
        return Source(replace(self.heading, field=field, **changes), self.column)  # type: ignore[arg-type]


def same_header(text: str) -> str:
    return " ".join(text.casefold().split())


def read_columns(table: Table, profile: Profile, given: set[str], findings: Findings) -> list[Source]:
    _warn_of_misspelt_headers(table, profile, findings)
    sources = []
    for header, column in zip(table.headers, table.body.columns, strict=True):
        if swaps := _entry(profile.replace, header):
            column = column.rewrite(lambda text, swaps=swaps: swaps.get(text, text))  # type: ignore[misc]
        stated = _stated_heading(header, profile)
        source = Source(stated or read_heading(header), column)
        if table.body.hides_percent and "%" in header and not stated:  # 0.31 may have been shown as 31%
            source = source.meaning(source.heading.field, unit=Unit.UNKNOWN)
        if header or source.sample:
            sources.append(source if stated else _by_content(source))
    sources = _names_across(_unlabelled_keys(sources, given), profile)
    return [part for source in sources for part in _split_cells(_with_stated_unit(source, profile))]


def _entry(entries: Mapping[str, T], header: str) -> T | None:
    return next((value for name, value in entries.items() if same_header(name) == same_header(header)), None)


def _warn_of_misspelt_headers(table: Table, profile: Profile, findings: Findings) -> None:
    """One profile may serve several files, so a header that is merely absent is no fault."""
    present = {same_header(header): header for header in table.headers}
    units = [name for name in profile.units if name not in MEASURES]
    named = {
        same_header(name): name for name in (*profile.columns, *profile.ignore, *profile.replace, *units)
    }
    for name in named.keys() - present.keys():
        for near in get_close_matches(name, present.keys() - named.keys(), n=1, cutoff=0.75):
            message = f"There is no column {named[name]!r}. Was {present[near]!r} meant?"
            findings.warn("no_such_column", message, table.body.sheet)


def _stated_heading(header: str, profile: Profile) -> Heading | None:
    meaning = _entry(profile.columns, header)
    if meaning == IGNORED or same_header(header) in map(same_header, profile.ignore):
        return Heading(header, IGNORED)
    if meaning is None:
        return None
    heading = read_heading(meaning)
    if heading.field is None:
        raise Refusal(
            f"column {header!r} is said to be {meaning!r}, which is not a column that Tranchery knows. "
            "Use a name such as ticker, spread_bp or '0-3 upfront_pct', or ignore."
        )
    own = read_heading(header)
    inherited = own.terms if heading.field in QUOTES else {}
    return replace(
        heading,
        text=header,
        rank=-1,
        unit=heading.unit or own.unit,
        unit_stated=bool(heading.unit),
        terms={**inherited, **heading.terms},
    )


def _with_stated_unit(source: Source, profile: Profile) -> Source:
    """A unit is stated for one header, or for a field and so for all of its columns."""
    heading = source.heading
    unit = _entry(profile.units, heading.text) or profile.units.get(str(heading.field))
    if unit is None:
        return source
    return source.meaning(heading.field, unit=Unit[unit.upper()], unit_stated=True)


def _is_written_tenor(text: str) -> bool:
    return not readings(text) and terms.accepts(terms.parse_tenor, text)


def _by_content(source: Source) -> Source:
    """Some headers mean one thing over numbers and another over words or dates."""
    heading = source.heading
    match heading.field:
        case "maturity" if source.mostly(lambda text: terms.accepts(terms.parse_tenor, text)):
            return source.meaning("tenor", rank=30)
        case "tenor" if source.mostly(is_written_date):
            return source.meaning("maturity", rank=30)
        case "index_name" if source.holds_numbers():
            counts_rows = all(text.isdigit() for text in source.sample) and source.column[0] in ("0", "1")
            return source.meaning(None if counts_rows else "quote", of_index=True)
        case "index_name" | "instrument" if heading.rank and not source.mostly(_fits(heading.field)):
            return source.meaning(None) if terms.fold(heading.text) == "product" else source
        case "seniority" if source.holds_numbers():  # a rank in a league table
            return source.meaning(None)
        case "type":
            fields = ("instrument", "quote_type")
            return source.meaning(next((field for field in fields if source.mostly(_fits(field))), None))
        case "instrument" if source.mostly(index_terms):
            return source.meaning("index_name", rank=30)
        case "quote" if (
            source.sample
            and (heading.rank or not heading.terms)
            and not re.search("[0-9]", "".join(source.sample))
        ):
            return source.meaning("ticker" if terms.fold(heading.text) == "cds" else None, rank=60)
    return source


def _fits(field: str) -> Callable[[str], object]:
    if field == "index_name":
        return index_terms
    parse = terms.parse_instrument if field == "instrument" else terms.parse_quote_type
    return lambda text: terms.accepts(parse, text)


def _unlabelled_keys(sources: list[Source], given: set[str]) -> list[Source]:
    """A column of tenors or tranches is that whatever its header; so is a first column of dates."""
    tests: dict[str, Callable[[str], object]] = {
        "date": is_written_date,
        "tenor": _is_written_tenor,
        "tranche": lambda text: terms.accepts(terms.parse_tranche, text),
    }
    sources = list(sources)
    for place, source in enumerate(sources[:2]):
        taken = given | {str(other.heading.field) for other in sources}
        taken |= {name for other in sources for name in other.heading.terms}
        taken |= {"tranche"} if taken & {"attach", "bond_id", "ticker"} else set()
        for field, test in tests.items():
            if (
                source.heading.field is None
                and field not in taken
                and (place == 0 or field != "date")
                and source.mostly(test)
            ):
                sources[place] = source.meaning(field, terms={})
                break
    named = any(
        source.heading.field in ("ticker", "date", "tenor", "tranche", "attach", "index_name")
        for source in sources
    )
    if sources and not named and not sources[0].heading.text and not sources[0].holds_numbers():
        sources[0] = sources[0].meaning("ticker")
    return sources


def _names_across(sources: list[Source], profile: Profile) -> list[Source]:
    """Dates or tenors down and nothing else known: each column of numbers is then one name's spreads."""
    fields = {source.heading.field for source in sources}
    if (
        profile.kind not in (None, "cds", "index")
        or "ticker" in profile.set
        or not fields & {"date", "tenor"}
    ):
        return sources
    if fields & {"ticker", "index_name", "tranche", "attach", "bond_id", "instrument"}:
        return sources
    open_ = [s for s in sources if s.heading.text and s.heading.field not in ("date", "tenor", IGNORED)]
    quotes = [source for source in open_ if source.heading.field in QUOTES]
    unknown = [source for source in open_ if source.heading.field is None]
    if any(source.heading.rank < 0 or "tranche" in source.heading.terms for source in quotes):
        return sources
    numeric = [source for source in unknown if source.holds_numbers() or not source.sample]
    named = {source: read_name_heading(source.heading.text) for source in open_}
    # Among many names ALL, RUN and RATE are names too, but Recovery is not.
    names = [
        s for s in open_ if s in numeric or "index_name" in named[s].terms or _is_like_ticker(s.heading.text)
    ]
    is_evident = any(
        "index_name" in named[s].terms or (len(named[s].terms) > 1 and not quotes) for s in names
    )
    is_likely = len(numeric) > max(4 * len(quotes), 2 * (len(unknown) - len(numeric))) and (
        len(numeric) > 1 or _is_like_ticker(numeric[0].heading.text)
    )
    if not (is_evident or is_likely):
        return sources
    return [
        Source(named[s], s.column) if s in names and (s.holds_numbers() or not s.sample) else s
        for s in sources
    ]


def _is_like_ticker(header: str) -> bool:
    return header.isupper() and header.isalpha() and len(header) <= 5


def _split_cells(source: Source) -> list[Source]:
    """Cells that hold two figures, ``47.5/48.5`` or ``48% + 500bp``, become columns of one each."""
    if source.heading.field not in QUOTES or source.heading.side:
        return [source]
    parts = []
    if source.column.contains("+") and source.column.matches(r"[0-9%s] ?\+ ?[0-9]").any():
        upfront, running, rest = _cut(source.column, _UPFRONT_AND_RUNNING, r"\1", r"\2bp")
        parts = [
            *_split_cells(Source(replace(source.heading, field="upfront", unit=Unit.PCT), upfront)),
            Source(replace(source.heading, field="coupon", unit=Unit.BP), running),
        ]
        source = Source(source.heading, rest)
    if source.column.contains("/") and source.column.matches(r"^[^/ ]*[0-9%ps] ?/ ?[-(0-9]").any():
        bid, ask, rest = _cut(source.column, _TWO_WAY, r"\1", r"\2")
        parts += [
            Source(replace(source.heading, side=side), cells) for side, cells in (("bid", bid), ("ask", ask))
        ]
        source = Source(source.heading, rest)
    return [source, *parts]


def _cut(column: Column, pattern: re.Pattern[str], first: str, second: str) -> tuple[Column, Column, Column]:
    """The two halves of the cells that match, and the cells that do not."""

    def half(text: str, template: str) -> str:
        found = pattern.fullmatch(text) if not is_blank(text) else None
        if found is None:
            return ""
        figure = found.expand(template)
        shared_unit = found[3] if pattern.groups == 3 and figure[-1].isdigit() else None
        return figure + (shared_unit or "")

    return (
        column.rewrite(lambda text: half(text, first)),
        column.rewrite(lambda text: half(text, second)),
        column.rewrite(lambda text: "" if half(text, first) else text),
    )

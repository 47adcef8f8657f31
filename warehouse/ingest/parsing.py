"""Columns of text into values. The whole table settles the decimal mark and the order of dates."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.ingest.cells import terms
from warehouse.ingest.cells.blanks import is_blank, is_blank_name
from warehouse.ingest.cells.dates import ORDERS, date_readings, parse_date
from warehouse.ingest.cells.numbers import parse_bond_price, parse_number, readings
from warehouse.ingest.cells.securities import describe_entity, describe_index
from warehouse.ingest.columns import Source
from warehouse.ingest.headings import Heading
from warehouse.ingest.profile import Profile
from warehouse.ingest.readers.grid import Column, Positions
from warehouse.ingest.results import Findings, Refusal
from warehouse.ingest.tables import Table
from warehouse.ingest.vocabulary import DATES, MEASURES

_PARSERS: dict[str, Callable[[str], Any]] = {
    "series": terms.parse_count,
    "version": terms.parse_count,
    "size": terms.parse_count,
    "tranche": terms.parse_tranche,
    "currency": terms.parse_currency,
    "instrument": terms.parse_instrument,
    "seniority": terms.parse_seniority,
    "doc_clause": lambda text: terms.parse_name(text).upper(),
    "quote_type": terms.parse_quote_type,
    "frequency": terms.parse_frequency,
    "day_count": terms.parse_day_count,
    "synthetic": terms.parse_flag,
}
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_VOTERS = 2000


def term_parser(heading: Heading) -> Callable[[str], dict[str, Any]]:
    """For a field that is neither a figure nor a date. One cell may give several fields."""
    field = str(heading.field)
    if field == "index_name":
        return describe_index
    if field == "ticker":
        return describe_entity
    if field == "tenor":
        return lambda text: {field: terms.parse_tenor(text, heading.terms.get("counted_in", "y"))}
    return lambda text: {field: _PARSERS.get(field, terms.parse_name)(text)}


def categorical(values: list[Any], codes: Positions) -> pd.Categorical:
    """``values[codes]``, where None is missing."""
    places: dict[Any, int] = {}
    recoded = [-1 if value is None else places.setdefault(value, len(places)) for value in values]
    categories = pd.Index(list(places), dtype=object, tupleize_cols=False)
    narrow = np.array(recoded, np.min_scalar_type(-len(places) - 2))
    return pd.Categorical.from_codes(narrow[codes], categories, validate=False)


@dataclass(frozen=True)
class Parsed:
    """A column's spellings as values: ``values[name][code]``. A measure's unit is under "unit"."""

    values: dict[str, Any]
    errors: dict[int, str]


class TableParser:
    def __init__(self, table: Table, sources: list[Source], profile: Profile, findings: Findings) -> None:
        self._table, self._sources, self._profile, self._findings = table, sources, profile, findings
        self._parsed: dict[tuple[Source, bool], Parsed] = {}

    def parse(self, source: Source, kind: str) -> Parsed:
        in_32nds = kind == "bonds" and source.heading.field in ("price", "quote")
        if (source, in_32nds) not in self._parsed:
            if source.heading.field in MEASURES:
                parsed = self._numbers(source, parse_bond_price if in_32nds else parse_number)
            else:
                parsed = self._terms(source)
            self._parsed[source, in_32nds] = parsed
        return self._parsed[source, in_32nds]

    def _terms(self, source: Source) -> Parsed:
        field = str(source.heading.field)
        parse = term_parser(source.heading)
        if field in DATES:
            parse = partial(_date_term, field, self.date_order)
        if field == "tenor" and "counted_in" not in source.heading.terms:
            _refuse_bare_months(source)
        blank = is_blank_name if field == "ticker" else is_blank
        count = len(source.column.values)
        values: dict[str, Any] = {field: [None] * count}
        errors = {}
        for code, text in _spellings(source.column, source.column.used()):
            try:
                for name, value in ({} if blank(text) else parse(text)).items():
                    if name not in values:
                        values[name] = [None] * count
                    values[name][code] = value
            except ValueError as error:
                errors[code] = str(error)
        return Parsed(values, errors)

    def _numbers(self, source: Source, parse: Callable[[str, str], tuple[float, int]]) -> Parsed:
        column, mark = source.column, self._decimal_mark(source)
        figures = np.full(len(column.values), np.nan)
        units = np.full(len(column.values), source.heading.unit, np.int8)
        plain = np.asarray(pc.match_substring_regex(column.values, rf"^-?[0-9]{{1,15}}([{mark}][0-9]+)?$"))
        texts = column.values.filter(plain)
        figures[plain] = pc.cast(
            texts if mark == "." else pc.replace_substring(texts, ",", "."), pa.float64()
        )
        errors = {}
        used = column.used()
        for code, text in _spellings(column, used[~plain[used]]):
            # A workbook's true numbers have points, whatever mark those typed as text have.
            own = next(iter(found)) if self._is_typed and len(found := readings(text)) == 1 else mark
            try:
                if not is_blank(text):
                    figures[code], unit = parse(text, own)
                    units[code] = unit or source.heading.unit
            except ValueError as error:
                errors[code] = str(error)
        return Parsed({"figure": figures, "unit": units}, errors)

    @property
    def _is_typed(self) -> bool:
        return self._table.body.separator is None

    @cached_property
    def _votes(self) -> dict[Source, Counter[str]]:
        """For each column of figures, how many spellings only one mark can read."""
        measures = (source for source in self._sources if source.heading.field in MEASURES)
        samples = {
            s: map(readings, s.column.spellings(_VOTERS if _has(s.column, ",") else 20)) for s in measures
        }
        return {
            s: Counter(next(iter(found)) for found in sample if len(found) == 1)
            for s, sample in samples.items()
        }

    def _decimal_mark(self, source: Source) -> str:
        if self._profile.decimal:
            return "." if self._profile.decimal == "point" else ","
        column, separator = source.column, self._table.body.separator
        if not _has(column, ",") and separator in (",", None):
            return "."
        own = self._votes[source]
        votes = own if own.total() >= (2 if separator == "," else 1) else sum(self._votes.values(), Counter())
        if self._is_typed:
            votes = +Counter({",": sum(column[","] for column in self._votes.values())}) or own
        if votes["."] != votes[","]:
            return max(votes, key=votes.__getitem__)
        doubtful = column.take(column.matches(r"[1-9][0-9]{0,2}[.,][0-9]{3}([^0-9]|$)"))
        for text in doubtful.spellings(_VOTERS):
            found = readings(text)
            # Without a semicolon or whole numbers beside it, nobody writes a thousand as 1.000.
            has_whole = column.matches("^[0-9]{2,3}$").any()
            if len(set(found.values())) > 1 and ("," in text or separator == ";" or has_whole):
                raise Refusal(
                    f"in column {source.heading.text!r}, {text!r} could be {found['.']:g} or {found[',']:g}. "
                    "Say which is the decimal mark: --decimal point or --decimal comma.",
                    self._line_of(column, text),
                )
        return "," if own[","] > own["."] else "."

    @cached_property
    def date_order(self) -> str:
        """The one order of day, month and year that reads the table's dates."""
        if self._profile.date_order:
            return self._profile.date_order
        spellings = [
            (s, text) for s in self._sources if s.heading.field in DATES for text in s.column.spellings()
        ]
        spellings += [(s, s.heading.terms["date"]) for s in self._sources if "date" in s.heading.terms]
        dates = [(source, text, found) for source, text in spellings if (found := date_readings(text))]
        open_ = [
            (source, text, found)
            for source, text, found in dates
            if len(set(found.values())) > 1 or len(found) < 3
        ]
        if not open_:
            return ORDERS[0]
        orders = [order for order in ORDERS if all(order in found for *_, found in open_)]
        source, text, found = next(
            (entry for entry in open_ if len({entry[2][order] for order in orders}) > 1), open_[0]
        )
        if len(orders) > 1 and "-" not in text:
            orders = [order for order in orders if order != "ymd"]  # 07/12/17 is not written for 2007
        if len(orders) > 1 and "." in text and "dmy" in orders:
            orders = ["dmy"]  # nor is the month put first with dots
        if orders and all(len({found[order] for order in orders}) == 1 for *_, found in open_):
            if len({*found.values()}) > 1:
                message = f"Dates were read {_ORDER_NAMES[orders[0]]}: {text} is {found[orders[0]]}."
                self._findings.assume("date_order", message, self._table.body.sheet)
            return orders[0]
        if orders:
            source, text, found = next(
                entry for entry in open_ if len({entry[2][order] for order in orders}) > 1
            )
            problem = f"{text!r} could be " + " or ".join(
                f"{found[order]:%d %B %Y}".lstrip("0") for order in orders
            )
            problem += ", and no other date tells day from month"
        else:
            orders = list(ORDERS[:2])
            examples = [
                next((text for _, text, found in open_ if order not in found), text) for order in orders
            ]
            problem = f"{examples[0]!r} and {examples[1]!r} do not have day and month in the same order"
        ways = " or ".join(f"--date-order {order}" for order in orders)
        raise Refusal(
            f"in column {source.heading.text!r}, {problem}. Say which with {ways} (date_order in a profile).",
            self._line_of(source.column, text),
        )

    def _line_of(self, column: Column, text: str) -> int:
        rows = np.flatnonzero(np.asarray(pc.equal(column.values, text))[column.codes])
        return int(self._table.body.lines[rows[0]]) if len(rows) else self._table.line


def _date_term(field: str, order: str, text: str) -> dict[str, Any]:
    return {field: parse_date(text, order)}


def _spellings(column: Column, places: Positions) -> Iterator[tuple[int, str]]:
    return zip(places.tolist(), column.values.take(places).to_pylist(), strict=True)


def _has(column: Column, sign: str) -> bool:
    return bool(pc.any(pc.match_substring(column.values, sign)).as_py())


def _refuse_bare_months(source: Source) -> None:
    bare = [int(text) for text in source.sample if text.isascii() and text.isdigit()]
    if bare and max(bare) > 30 and not any(count % 3 for count in bare):
        raise Refusal(
            f"column {source.heading.text!r} has tenors such as {max(bare)}, which could be months or years. "
            f"Say which: --column '{source.heading.text}=tenor_months' or tenor_years."
        )

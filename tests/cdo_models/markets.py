"""Markets for the library's tests: canonical CSV files as value types, and a synthetic pool."""

import csv
from collections import defaultdict
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from cdo_models.market.bootstrap import bootstrap_survival_curves
from cdo_models.market.discount import DiscountCurve, bootstrap_discount_curve
from cdo_models.market.indices import FAMILIES
from cdo_models.market.pool import Pool, build_pool
from cdo_models.market.quotes import (
    CdsQuote,
    Constituent,
    Instrument,
    NameQuotes,
    QuoteType,
    RateQuote,
    Strip,
    TrancheQuote,
)
from cdo_models.market.survival import SurvivalCurve
from cdo_models.models.registry import get_model
from cdo_models.pricing.structure import Structure

DATA = Path(__file__).parents[1] / "data"
PUBLISHED = Path(__file__).parents[2] / "warehouse" / "sample"


@cache
def _read(path):
    if not path.exists():
        return []
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def rows(path, **equal):
    return [row for row in _read(path) if all(row[key] == str(value) for key, value in equal.items())]


def number(row, column, unit):
    return float(row[column]) / unit if row.get(column) else None


def discount_curve(path, day, currency):
    quotes = [
        RateQuote(Instrument(row["instrument"]), row["tenor"], number(row, "rate_pct", 100))
        for row in rows(path, date=day, currency=currency)
    ]
    return bootstrap_discount_curve(date.fromisoformat(day), currency, quotes)


def name_quotes(path, day):
    names = defaultdict(list)
    for row in rows(path, date=day):
        key = row["ticker"], number(row, "recovery_pct", 100)
        names[key].append(CdsQuote(row["tenor"], number(row, "spread_bp", 1e4)))
    return [NameQuotes(ticker, tuple(quotes), recovery) for (ticker, recovery), quotes in names.items()]


def strip_keys(folder=PUBLISHED):
    found = rows(folder / "tranche.csv")
    return sorted({(row["date"], row["index_name"], int(row["series"]), row["tenor"]) for row in found})


@cache
def load_market(day, index_name, series, tenor, folder=PUBLISHED):
    """(pool, discount, strip) from a folder of canonical files."""
    key = {"date": day, "index_name": index_name, "series": series}
    family = FAMILIES[index_name]
    discount = discount_curve(folder / "rates.csv", day, family.currency)
    index_quotes = tuple(
        CdsQuote(
            row["tenor"],
            number(row, "spread_bp", 1e4),
            coupon=number(row, "coupon_bp", 1e4),
            quote_type=QuoteType.QUOTED,
            maturity=date.fromisoformat(row["maturity"]),
        )
        for row in rows(folder / "index.csv", **key)
    )
    curves = bootstrap_survival_curves(discount, name_quotes(folder / "cds.csv", day))
    pool = build_pool(
        discount,
        NameQuotes(index_name, index_quotes, family.recovery),
        size=family.size(series),
        constituents=[Constituent(row["ticker"]) for row in rows(folder / "constituents.csv")],
        curves={curve.ticker: curve for curve in curves},
    )
    tranches = rows(folder / "tranche.csv", tenor=tenor, **key)
    quotes = tuple(
        TrancheQuote(
            number(row, "attach_pct", 100),
            number(row, "detach_pct", 100),
            number(row, "running_bp", 1e4),
            number(row, "upfront_pct", 100),
            *(number(row, side, 100 if row["upfront_pct"] else 1e4) for side in ("bid", "ask")),
        )
        for row in tranches
    )
    return pool, discount, Strip(date.fromisoformat(tranches[0]["maturity"]), quotes)


def synthetic_pool(names=125, recoveries=(0.4,), weights=None, median=0.01, seed=7):
    """Distinct names with lognormal hazards."""
    hazards = median * np.exp(0.8 * np.random.default_rng(seed).standard_normal(names))
    curves = [
        SurvivalCurve.flat(f"N{i}", hazard, recoveries[i % len(recoveries)])
        for i, hazard in enumerate(hazards)
    ]
    return Pool.of(curves, weights)


DAY, MATURITY = date(2024, 5, 3), date(2029, 6, 20)
FLAT = DiscountCurve.flat(DAY, 0.04)
STRIKES = (0.0, 0.03, 0.07, 0.1, 0.15, 0.3, 1.0)


def tranches(strikes=STRIKES, coupon=0.01):
    return tuple(TrancheQuote(attach, detach, coupon) for attach, detach in pairwise(strikes))


def quoted_by(model, values, pool, strikes=STRIKES):
    """A strip of upfronts that the model itself gives."""
    structure = Structure.of(pool, FLAT, MATURITY, tranches(strikes))
    upfronts = get_model(model).legs(values, structure).upfront(structure.coupons)
    quotes = (replace(quote, upfront=float(u)) for quote, u in zip(structure.quotes, upfronts, strict=True))
    return Strip(MATURITY, tuple(quotes))

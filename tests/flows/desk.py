"""A store to price from and report on, built with no Prefect: published strips, and a synthetic CDX HY."""

from tests.warehouse.stores import SAMPLE, load_files, new_store, settle

PUBLISHED_DAY, HY_DAY = "2009-11-25", "2024-05-03"
MARKUP, SCRIPT = "<b>A&B</b>", "</script><img src=x onerror=alert(1)>"

# Of 20 names, two have defaulted with 20% recovery: 8% of the notional is lost and 2% repaid.
HY_SPREADS = {MARKUP: 900, SCRIPT: 100, "=1+1": 150} | {f"N{i:02d}": 200 + 20 * i for i in range(15)}
HY_UPFRONTS = {(0, 5): 99.0, (5, 15): 62.0, (15, 25): 12.0, (25, 35): -9.0}


def write(path, *lines):
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")
    return path


def published(folder):
    for source in sorted(SAMPLE.glob("*.csv")):
        header, *lines = source.read_text().splitlines()
        yield write(folder / source.name, header, *(line for line in lines if line.startswith(PUBLISHED_DAY)))


def high_yield(folder):
    key = f"{HY_DAY},CDX.NA.HY,41,5Y"
    tables = {
        "rates": ["date,currency,instrument,tenor,rate_pct", f"{HY_DAY},USD,zero,5Y,4"],
        "cds": [
            "date,ticker,tenor,spread_bp,recovery_pct",
            *(f"{HY_DAY},{ticker},5Y,{spread},30" for ticker, spread in HY_SPREADS.items()),
        ],
        "index": ["date,index_name,series,tenor,price", f"{key},105.5"],
        "tranche": [
            "date,index_name,series,tenor,attach_pct,detach_pct,upfront_pct,running_bp",
            *(f"{key},{attach},{detach},{upfront},500" for (attach, detach), upfront in HY_UPFRONTS.items()),
        ],
        "members": [
            "index_name,series,ticker,default_date,realised_recovery_pct",
            *(f"CDX.NA.HY,41,{ticker},," for ticker in HY_SPREADS),
            *(f"CDX.NA.HY,41,GONE{i},2024-01-1{i},20" for i in (1, 2)),
        ],
    }
    for kind, (header, *lines) in tables.items():
        yield write(folder / f"hy_{kind}.csv", f"{header},synthetic", *(f"{line},true" for line in lines))


def build(folder):
    store = new_store(folder, '[calibration]\nmodels = ["base_correlation", "gaussian"]\n')
    load_files(store, *published(folder), *high_yield(folder))
    settle(store)
    return store

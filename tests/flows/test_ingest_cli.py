import json
import re
import tomllib
from pathlib import Path

import duckdb
import pytest

from flows.cli.app import run

AWKWARD = Path(__file__).parents[1] / "data" / "awkward"
RUN = "Tranche,Upfront,Running,Delta\n0-3%,31.5,500,12\n3-7%,,254,5\n"


@pytest.fixture
def ingest(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            run(["ingest", *map(str, arguments), "--store", "store"])
        return stop.value.code, *capsys.readouterr()

    return call


def query(sql):
    with duckdb.connect("store/warehouse.duckdb", read_only=True) as connection:
        return connection.execute(sql).fetchall()


def test_rejected_rows_are_told_and_reach_sql(ingest):
    status, out, err = ingest(AWKWARD / "cds_bad_rows.csv", "--format", "json")
    assert (status, [(row["kind"], row["new"], row["rejected"]) for row in json.loads(out)]) == (
        1,
        [("cds", 2, 4)],
    )
    assert "cds_bad_rows.csv line 5: spread_bp -12 is not above 0." in err
    assert query("SELECT line FROM rejected_rows ORDER BY line") == [(3,), (4,), (5,), (6,)]
    status, out, _ = ingest(AWKWARD / "cds_bad_rows.csv")
    assert (status, "unchanged" in out.splitlines()[-1]) == (0, True)


def test_a_refusal_changes_nothing_and_its_option_works(ingest):
    status, out, err = ingest(AWKWARD / "cds_ambiguous_dates.csv")
    assert (status, out, Path("store").exists()) == (2, "", False)
    assert "--date-order mdy" in err
    assert ingest(AWKWARD / "cds_ambiguous_dates.csv", "--date-order", "mdy")[0] == 0


def test_a_dry_run_prints_a_profile_that_loads_the_file_once_filled_in(ingest):
    Path("run.csv").write_text(RUN)
    status, out, _ = ingest("run.csv", "--dry-run", "--set", "index_name=CDX IG 41")
    assert status == 2 and "Missing: date, tenor" in out
    assert re.search(r"Delta +12 +\(not known", out)
    starter = out[out.index("# A profile") :]
    assert tomllib.loads(starter)["set"] == {"index_name": "CDX IG 41"}
    Path("run.toml").write_text(re.sub("# (date|tenor)", r"\1", starter).replace("YYYY-MM-DD", "2024-03-18"))

    status, out, _ = ingest("run.csv", "--dry-run", "--profile", "run.toml")
    assert (status, Path("store").exists()) == (0, False)
    assert re.search(r"2024-03-18 +CDX.NA.IG +41 +5Y +0 +3 +500 +31.5", out)

    Path("store").mkdir()
    Path("store/tranchery.toml").write_text('[ingest.profiles]\n"run*.csv" = "../run.toml"')
    assert ingest("run.csv")[0] == 0
    assert ("index_family",) in query("SELECT code FROM ingest_notes")


def test_many_files_are_summed_and_names_stay_text(ingest):
    for day in range(1, 22):
        Path(f"{day}.csv").write_text(f"date,ticker,tenor,spread_bp\n2024-03-{day:02},A,5Y,90")
    Path("[red]\x1b.csv").write_text("")
    status, out, err = ingest(".", "--dry-run", "--format", "csv")
    assert (status, len(out.splitlines())) == (1, 23)
    assert "Refused: [red]\\x1b.csv" in err
    assert re.search(r"21 files +loaded +cds +21", ingest(".")[1])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "no file or folder absent.csv"),
        (["."], "no quote files"),
        ([AWKWARD, "--set", "date"], "COLUMN=VALUE"),
        ([AWKWARD, "--set", "series=1", "--set", "series=2"], "two values"),
        ([AWKWARD, "--unit", "Spread=points"], "'bp', 'pct' or 'decimal'"),
        ([AWKWARD, "--profile", "absent.toml"], "Cannot read the profile"),
        ([AWKWARD / "tranches_units_in_cells.csv", "--kind", "cds"], "those of tranche, not cds"),
    ],
)
def test_mistakes_in_the_command(ingest, arguments, words):
    status, _, err = ingest(*arguments)
    assert (status, words in err) == (2, True), err

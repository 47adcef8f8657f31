"""The record of one load. Writing it is what makes the load's Parquet files part of the lake."""

import json
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from warehouse.store import StoreError

FORMAT = 1


@dataclass(frozen=True)
class Part:
    """One Parquet file: a month of one kind, or a load's rejected rows or notes."""

    kind: str
    path: str  # relative to the lake
    rows: int
    dates: tuple[date, ...] = ()


@dataclass(frozen=True)
class Batch:
    number: int
    file: str
    file_hash: str
    original: str  # the kept copy, relative to the store
    ingested_at: datetime  # UTC
    options: str  # JSON: all that, beside the bytes, decided how the file was read
    run_id: str | None
    parts: tuple[Part, ...]

    def rows(self, table: str) -> int:
        return sum(part.rows for part in self.parts if part.kind == table)

    @property
    def rejected(self) -> int:
        return self.rows("rejected")

    @property
    def notes(self) -> int:
        return self.rows("notes")

    def to_json(self) -> str:
        record = {"format": FORMAT, **vars(self), "parts": [vars(part) for part in self.parts]}
        return json.dumps(record, default=lambda day: day.isoformat())


def read_manifest(path: Path) -> Batch:
    try:
        record = json.loads(path.read_bytes())
        if (version := record.pop("format")) <= FORMAT:
            parts = tuple(
                Part(part["kind"], part["path"], part["rows"], tuple(map(date.fromisoformat, part["dates"])))
                for part in record["parts"]
            )
            arrival = datetime.fromisoformat(record["ingested_at"])
            return Batch(**{**record, "parts": parts, "ingested_at": arrival})
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise StoreError(f"{path} is damaged ({error}). Restore it from a backup.") from error
    raise StoreError(f"{path} has lake format {version}, and this release reads {FORMAT}. Upgrade Tranchery.")

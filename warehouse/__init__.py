"""All that touches disk: readers, the Parquet lake, snapshots and the DuckDB warehouse."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from warehouse.api import Warehouse

__all__ = ["open_store"]


def open_store(folder: Path | str | None = None) -> "Warehouse":
    """A store to read from: ``folder``, else ``$TRANCHERY_STORE``, else ``./store``."""
    from warehouse.api import Warehouse  # not sooner: every command imports this package, and few need pandas

    return Warehouse(folder or os.environ.get("TRANCHERY_STORE") or "store")

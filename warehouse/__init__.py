"""All that touches disk: readers, the Parquet lake, snapshots and the DuckDB warehouse."""

"""The ``tranchery`` command. Modules here import what is heavy inside their commands, to start quickly."""

import gc

# Python's default of 700 spends a fifth of a run in collections, among imports and quotes that are all alive.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    # Imported here because each spawned worker imports this module again, and needs none of it.
    from flows.cli.app import run

    run()

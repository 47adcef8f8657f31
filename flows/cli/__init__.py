"""The ``tranchery`` command. Modules here import what is heavy inside their commands, to start quickly."""


def main() -> None:
    # Imported here because each spawned worker imports this module again, and needs none of it.
    from flows.cli.app import run

    run()

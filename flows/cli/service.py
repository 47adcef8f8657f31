"""``serve``, ``publish`` and ``simulate``."""

import typer

from flows.cli.options import DEFAULT_STORE, StoreOption
from flows.cli.output import INCOMPLETE, say
from warehouse.store import Store


def publish(store: StoreOption = DEFAULT_STORE) -> None:
    """Load staged results and new quotes into the warehouse, and bring its schema up to date."""
    from flows.publishing import publish_and_tell

    target = Store(store)
    target.require()
    with target.lock(on_wait=say):
        if not publish_and_tell(target):
            raise typer.Exit(INCOMPLETE)
    say(f"{target.database} is up to date.")

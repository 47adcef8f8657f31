import json

import pytest


@pytest.fixture
def ask(cli, desk_store):
    """Runs a command line on the desk's store. Arguments with spaces go after it."""
    return lambda line, *more: cli(*line.split(), *more, "--store", desk_store.root)


@pytest.fixture
def rows(ask):
    def parsed(line, *more):
        said = ask(line, *more, "--format", "json")
        assert said.status == 0, said.err
        return json.loads(said.out)

    return parsed

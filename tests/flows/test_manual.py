"""The manual's commands and snippets, run as written, in order, beside a copy of the demo's store."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import cdo_models

pytestmark = pytest.mark.xdist_group("flows")
ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_snippets_run(page, demo_store, tmp_path, cli, with_prefect, monkeypatch):
    shutil.copytree(demo_store, tmp_path / "store")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TRANCHERY_STORE", raising=False)
    names = {}
    for language, block in FENCED.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(block, str(page), "exec"), names)
        for line in block.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if re.match(r"(\.venv/bin/)?tranchery ", line):
                said = cli(*shlex.split(line, comments=True)[1:])
                assert said.status == 0, f"{line}\n{said.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCED.sub("", page.read_text(encoding="utf-8"))
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_python_page_lists_the_whole_public_api():
    reference = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").partition("## Reference")[2]
    assert set(re.findall(r"`(\w+)(?:\.of)?`", reference)) == set(cdo_models.__all__)
    assert all(getattr(cdo_models, name).__doc__ for name in cdo_models.__all__)

import shutil
from contextlib import contextmanager

import pytest


@pytest.fixture(scope="module")
def browser():
    """Module-scoped, since Playwright keeps an event loop running that Prefect would trip over."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (executable := next(found, None)) is None:
        pytest.skip("needs Chromium or Chrome on the PATH; .ci/run installs one")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, timeout=120_000)


@pytest.fixture
def opened(browser):
    """A page that, by the end of the block, must have logged no error and asked for nothing else."""

    @contextmanager
    def open_page(path, width=1366):
        with browser.new_context(viewport={"width": width, "height": 768}) as context:
            page, faults, requests = context.new_page(), [], []
            page.set_default_timeout(120_000)
            page.on(
                "console",
                lambda message: message.type in ("error", "warning") and faults.append(message.text),
            )
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(path.as_uri())
            yield page
            assert faults == []
            assert requests == [path.as_uri()]

    return open_page

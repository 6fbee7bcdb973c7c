import pytest
from playwright.sync_api import sync_playwright

from tests.browser import chromium_path


@pytest.fixture
def screen():
    """Opens a page in a browser of its own. Any script error, or request elsewhere, fails the test.

    The page's questions are kept in `page.asked`, and answered with yes while `page.agrees`.
    """
    chromium = chromium_path()
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])

        def open_page(url, script="", **device):
            page = browser.new_context(
                **device or {"viewport": {"width": 1280, "height": 720}}, ignore_https_errors=True
            ).new_page()
            page.on("pageerror", lambda error: faults.append(error))
            page.asked, page.agrees = [], True

            def answer(dialog):
                page.asked.append(dialog.message)
                dialog.accept("Renamed") if page.agrees else dialog.dismiss()

            def check(request):
                if request.url != url and "//127.0.0.1:" not in request.url:
                    faults.append(request.url)

            page.on("request", check)
            page.on("dialog", answer)
            page.add_init_script(script)
            page.goto(url)
            return page

        yield open_page
        browser.close()
    assert faults == []

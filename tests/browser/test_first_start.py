from contextlib import closing

from playwright.sync_api import expect

from components.server.waiting import WaitingPage
from tests.browser.conftest import link
from tests.conftest import free_port, is_healthy, serve_command, serving


def test_the_waiting_page_shows_progress_and_continues_to_the_link(browser):
    port = free_port()
    with closing(browser.new_page()) as page:
        with closing(WaitingPage("127.0.0.1", port)) as waiting:
            waiting.report(0.4)
            page.goto(f"http://127.0.0.1:{port}/{link(model='apparent')}")
            expect(page.get_by_role("heading")).to_have_text("Trophic Lab is starting")
            expect(page.locator("progress")).to_have_attribute("value", "0.4")
            assert not is_healthy(port)
        with serving(serve_command(port), port):
            expect(page.locator("#verdict")).to_contain_text("N₁")

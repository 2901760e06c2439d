"""Retake the screenshots in docs/images, with a simulated investor. Needs Chromium."""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tests.support import sessions  # noqa: E402
from tests.support.browser import chromium, sign_in  # noqa: E402
from tests.support.servers import Server  # noqa: E402


def shoot(page: Page, path: str, name: str, height: int) -> None:
    page.set_viewport_size({"width": 1200, "height": height})
    page.goto(path, wait_until="networkidle")
    page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png", animations="disabled")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/prefolio.sqlite3") as server,
        chromium() as browser,
    ):
        page = browser.new_page(base_url=server.url)
        with server.client(sign_in(page, server)) as client:
            session = sessions.start(client, scheme="guided", label="Client 17")
            session = sessions.answer_several(client, session, 6)
            shoot(page, session["url"], "question", 840)
            sessions.answer_several(client, session)
        shoot(page, "/advisor/invite?label=Client+17", "invite", 900)
        shoot(page, sessions.review(session), "review", 1330)


if __name__ == "__main__":
    main()

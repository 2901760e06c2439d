"""Retake the screenshots in docs/images, with a simulated investor. Needs Chromium."""

import io
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tests.support import sessions  # noqa: E402
from tests.support.browser import chromium, sign_in  # noqa: E402
from tests.support.servers import Server  # noqa: E402

WIDTH = 1200
BROWSER = {
    "dataset": "us-stocks-treasuries",
    "preset": "recommended",
    "plan": {"years": 20, "monthly": 500, "target": 275_000},
}
# This question has a gain and a loss.
SEED, ANSWERED = 4, 3
# Quicker answers would be flagged on the advisor's page.
THINKING_SECONDS = 2.1


def shoot(page: Page, path: str, name: str, last: str) -> None:
    """From the top of the page to just below the element `last`."""
    page.goto(path, wait_until="networkidle")
    bottom = page.locator(last).first.evaluate("part => part.getBoundingClientRect().bottom")
    picture = page.screenshot(
        full_page=True,
        clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom + 20},
        animations="disabled",
    )
    image = Image.open(io.BytesIO(picture)).convert("RGB")
    few_colours = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    few_colours.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/prefolio.sqlite3") as server,
        chromium() as browser,
    ):
        page = browser.new_page(
            base_url=server.url, viewport={"width": WIDTH, "height": 800}, device_scale_factor=1.5
        )
        with server.client(sign_in(page, server)) as client:
            session = sessions.start(
                client, scheme="guided", label="Client 17", seed=SEED, **BROWSER
            )
            while session["question"]:
                if len(session["answers"]) == ANSWERED:
                    shoot(page, session["url"], "question", "aside")
                time.sleep(THINKING_SECONDS)
                session = sessions.answer(client, session)
            paper = sessions.start(client, preset="paper", dataset=BROWSER["dataset"])
            # The worst-case utility bends only once a gamble is turned down.
            paper = sessions.answer(client, sessions.answer(client, paper, "gamble"), "sure")
            shoot(page, paper["url"], "paper", ".question")
        page.goto(f"{session['url']}/capacity")
        page.get_by_role("button", name="20%").click()
        page.wait_for_url("**/result")
        shoot(page, f"{session['url']}/result", "result", "#plan")
        shoot(page, "/advisor/invite?label=Client+18", "invite", "main form")
        shoot(page, sessions.review(session), "review", "main > .columns")


if __name__ == "__main__":
    main()

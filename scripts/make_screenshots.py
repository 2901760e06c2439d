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
# The investor is bolder than most, so that the mix has some way to move.
SEED, AVERSION = 4, 2.2
# Quicker answers would be flagged on the advisor's page.
THINKING_SECONDS = 2.1
# The README's animation: its width, and how long a question and the last one are shown.
FILM_WIDTH, FRAME_MILLISECONDS, LAST_MILLISECONDS = 1080, 1500, 4000
IMAGES = ROOT / "docs" / "images"


def choice(question: dict[str, float]) -> str:
    low, sure, high = (-((1 + question[key]) ** (1 - AVERSION)) for key in ("low", "sure", "high"))
    return "gamble" if question["probability"] * (high - low) > sure - low else "sure"


def picture(page: Page, path: str, last: str) -> Image.Image:
    """From the top of the page to just below the element `last`."""
    page.goto(path, wait_until="networkidle")
    bottom = page.locator(last).first.evaluate("part => part.getBoundingClientRect().bottom")
    taken = page.screenshot(
        full_page=True,
        clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom + 20},
        animations="disabled",
    )
    return Image.open(io.BytesIO(taken)).convert("RGB")


def shoot(page: Page, path: str, name: str, last: str) -> None:
    few_colours = picture(page, path, last).quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    few_colours.save(IMAGES / f"{name}.png", optimize=True)


def animate(pictures: list[Image.Image], name: str) -> None:
    """The frames share one palette, so that each stores only what changed."""
    width, height = pictures[0].width, max(each.height for each in pictures)
    frames = []
    for each in pictures:
        frame = Image.new("RGB", (width, height), each.getpixel((0, each.height - 1)))
        frame.paste(each)
        frames.append(
            frame.resize((FILM_WIDTH, height * FILM_WIDTH // width), Image.Resampling.BOX)
        )
    palette = frames[-1].quantize(48, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    durations = [FRAME_MILLISECONDS] * len(rest) + [LAST_MILLISECONDS]
    first.save(IMAGES / f"{name}.gif", append_images=rest, duration=durations, loop=0)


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
            questions = []
            while session["question"]:
                if session["answers"]:
                    questions.append(picture(page, session["url"], "aside"))
                time.sleep(THINKING_SECONDS)
                session = sessions.answer(client, session, choice(session["question"]))
            animate(questions, "answers")
            paper = sessions.start(client, preset="paper", dataset=BROWSER["dataset"])
            # The worst-case utility bends only once a gamble is turned down.
            paper = sessions.answer(client, sessions.answer(client, paper, "gamble"), "sure")
            shoot(page, paper["url"], "paper", ".question")
        page.goto(f"{session['url']}/capacity")
        page.get_by_role("button", name="30%").click()
        page.wait_for_url("**/result")
        shoot(page, f"{session['url']}/result", "result", ".decision")
        shoot(page, "/advisor/invite?label=Client+18", "invite", "main form")
        shoot(page, sessions.session_page(session), "review", "main > .columns")


if __name__ == "__main__":
    main()

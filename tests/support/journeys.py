"""A simulated investor at the keyboard, who knows only what the page shows."""

import re

from playwright.sync_api import expect

from tests.support.browser import DESKTOP, PHONE, assert_presentable
from tests.support.sessions import truthful


def best_choice(page, amount=100_000):
    sure, high, low = (
        float(re.sub(r"[^\d.-]", "", text.replace("−", "-"))) / amount
        for text in page.locator(".choice .sum").all_inner_texts()
    )
    odds = 1 - page.locator(".dots .unlucky").count() / 100
    return truthful({"low": low, "sure": sure, "high": high, "probability": odds})


def answer_questions(page, numbers, amount=100_000):
    for number in numbers:
        expect(page.get_by_text(f"Question {number} of")).to_be_visible()
        page.click(f"button[value={best_choice(page, amount)}]")


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def assert_presentable_everywhere(page):
    for viewport, scheme in ((PHONE, "dark"), (DESKTOP, "light")):
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
        assert_presentable(page)

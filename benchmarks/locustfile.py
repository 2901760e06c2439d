"""Simulated investors for Locust, who go through the pages from the start to the result.

On the paper's reading they choose at random, so half of them fail each check question,
which costs the server more than a consistent answer does. With `--browser-defaults` they have a
plan and choose with care, since only such answers lead to a whole result page. The server needs a
high PREFOLIO_SESSIONS_PER_HOUR.
"""

import random
import re
import time
from itertools import count

from locust import FastHttpUser, events, task

_QUESTION = re.compile(r'id="question".*?name="question" value="(\d+)"', re.DOTALL)
# What each outcome leaves, whatever sum the questions are about.
_WEALTH = re.compile(r'class="ending">leaving \$([\d,.]+)')
_UNLUCKY = re.compile(r'class="dot unlucky"></span>(\d+) in 100')
_BROWSER = {
    "dataset": "us-stocks-treasuries",
    "scenarios": "outlook",
    "error_model": "human",
    "years": "20",
    "monthly": "500",
}
_HTMX = {"HX-Request": "true", "HX-Request-Type": "partial"}

_seeds, _answers = count(), count(1)


@events.init_command_line_parser.add_listener
def add_options(parser):
    parser.add_argument("--pause", type=float, default=3, help="Seconds between answers")
    parser.add_argument("--answers", type=int, default=100_000, help="Stop after this many")
    parser.add_argument("--browser-defaults", type=int, default=0, help="1 for the outlook")


class Investor(FastHttpUser):
    def on_start(self):
        self.chance = random.Random(next(_seeds))
        self.options = self.environment.parsed_options

    @task
    def take_the_questionnaire(self):
        form = {"amount": "100000"} | (_BROWSER if self.options.browser_defaults else {})
        self.aversion = self.chance.uniform(1.5, 10)
        started = self.client.post("/", data=form, name="start", allow_redirects=False)
        home = started.headers["location"]
        page = self.client.get(home, name="first question")
        while "hx-redirect" not in page.headers:
            time.sleep(self.options.pause)
            page = self.go_on(home, page.text)
        self.client.get(f"{home}/capacity", name="capacity")
        time.sleep(self.options.pause)
        with self.client.post(
            f"{home}/capacity", data={"loss": "20%"}, name="result", catch_response=True
        ) as page:
            if self.options.browser_defaults and 'id="plan"' not in (page.text or ""):
                page.failure("The result page has no projection of the plan")
        time.sleep(self.options.pause)

    def go_on(self, home, html):
        if f"{home}/proceed" in html:
            return self.client.post(f"{home}/proceed", headers=dict(_HTMX), name="proceed")
        form = {
            "question": _QUESTION.search(html)[1],
            "choice": self.choose(html),
        }
        with self.client.post(
            f"{home}/answer", data=form, headers=dict(_HTMX), name="answer", catch_response=True
        ) as page:
            if "Calculate again" in (page.text or ""):
                page.failure("The answer was kept, but not solved")
        if next(_answers) == self.options.answers:
            self.environment.runner.greenlet.spawn(self.environment.runner.quit)
        return page

    def choose(self, html):
        if not self.options.browser_defaults:
            return self.chance.choice(("sure", "gamble"))
        wealths = (float(each.replace(",", "")) for each in _WEALTH.findall(html))
        sure, high, low = (-(each ** (1 - self.aversion)) for each in wealths)
        unlucky = int(_UNLUCKY.search(html)[1]) / 100
        return "sure" if sure >= unlucky * low + (1 - unlucky) * high else "gamble"

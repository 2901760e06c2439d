"""A firm's own program: driving an interview over REST, and following the feed."""

from tests.support.sessions import API, answer_several, ok, start


def path_of(session):
    return f"{API}/sessions/{session['id']}"


def act(client, session, action, **body):
    return ok(client.post(f"{path_of(session)}/{action}", json=body or None))


def answered(client, **settings):
    """A session whose few questions have all been answered."""
    return answer_several(client, start(client, **{"questions": 6} | settings))


def completed(client, **settings):
    return act(client, answered(client, **settings), "capacity", loss=None)


class Feed:
    def __init__(self, client, limit=200):
        self.client, self.query = client, {"limit": limit}

    def read(self):
        """What has happened since the last time, as (type, session's id)."""
        found = []
        while True:
            page = ok(self.client.get(f"{API}/events", params=self.query))
            self.query["after"] = page["next"]
            if not page["items"]:
                return found
            found += [(e["type"].removeprefix("session."), e["session"]) for e in page["items"]]

    def types(self):
        return [kind for kind, _ in self.read()]

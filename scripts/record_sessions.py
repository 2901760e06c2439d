"""Record the browser's default sessions again, after a deliberate correction of an estimate.

The first release's sessions are never recorded again: their numbers are promised.
"""

import json
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from prefolio_service.server.application import create_app  # noqa: E402
from prefolio_service.services.operations.installation import prepared_db  # noqa: E402
from prefolio_service.settings import Settings  # noqa: E402
from tests.support.clients import advisor_client  # noqa: E402
from tests.support.recordings import BROWSER_DEFAULTS, play  # noqa: E402


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(database_url=f"sqlite:///{folder}/prefolio.sqlite3")
        with prepared_db(settings):
            app = create_app(settings)
        client = advisor_client(app, "owner@example.com")
        played = {name: play(client, *each) for name, each in BROWSER_DEFAULTS.items()}
        app.state.engine.dispose()
    sessions = (
        f"{json.dumps(name)}: [\n" + ",\n".join(map(json.dumps, steps)) + "\n]"
        for name, steps in played.items()
    )
    (ROOT / "tests/released/0.2.0-sessions.json").write_text("{\n" + ",\n".join(sessions) + "\n}\n")


if __name__ == "__main__":
    main()

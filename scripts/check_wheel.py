"""Install the wheel, then the git URL, in a clean environment, and use each from another folder."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tests.support.servers import Server  # noqa: E402


def uv(*arguments: object) -> None:
    command = [os.environ.get("UV", "uv"), "--quiet", *map(str, arguments)]
    subprocess.run(command, cwd=ROOT, check=True)


def use(prefolio: Path, database: Path) -> None:
    """Touches templates, static files, migrations, bundled data, fonts and the solver."""
    with Server(f"sqlite:///{database}", program=[prefolio]) as server, server.client() as client:
        page = client.post("/", data={"amount": "1,000"}, follow_redirects=True).raise_for_status()
        for path in ("/static/vendor/htmx.min.js", "/docs", f"{page.url}/report.pdf"):
            client.get(path).raise_for_status()
        problem = client.get(f"{page.url}/problem.json").raise_for_status().content
    subprocess.run([prefolio, "solve", "-"], input=problem, stdout=subprocess.DEVNULL, check=True)


def check_names(python: Path, folder: Path) -> None:
    """A user's own `app` package must stay importable, and must not break the command."""
    (folder / "app").mkdir(exist_ok=True)
    (folder / "app" / "main.py").write_text("OWNER = 'the user'")
    script = "from app.main import OWNER; import prefolio_service.cli.main"
    subprocess.run([python, "-c", script], cwd=folder, check=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment, locked = folder / "environment", folder / "locked.txt"
        uv("build", "--out-dir", folder)
        uv("export", "--locked", "--no-dev", "--no-emit-project", "--output-file", locked)
        uv("venv", "--python", sys.executable, environment)
        install = ("pip", "install", "--python", environment, "--constraints", locked)
        prefolio = environment / ("Scripts" if os.name == "nt" else "bin") / "prefolio"
        os.chdir(folder)
        for number, source in enumerate((next(folder.glob("*.whl")), f"git+{ROOT.as_uri()}")):
            uv(*install, "--reinstall-package", "prefolio", source)
            check_names(prefolio.with_name("python"), folder)
            use(prefolio, folder / f"{number}.sqlite3")
            print(f"Installed and used {source}")
        os.chdir(ROOT)


if __name__ == "__main__":
    main()

"""Set up nedlib in .venv, once, and run it. Needs only Python 3.11 or later.

python run.py                regenerate figures/ (options go to `nedlib reproduce`)
python run.py test           all tests, the notebooks included (options go to pytest)
python run.py lab            open the notebooks in JupyterLab
python run.py solve units13  or any other command: compare, audit, systems, notebooks
"""

import hashlib
import json
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OURS = VENV / "made-by-run-py"  # a .venv that someone else made is never cleared
FINISHED = VENV / "nedlib-installed"
COMMANDS = ("reproduce", "solve", "compare", "audit", "systems", "notebooks")


def install(extras: str) -> None:
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    finished = FINISHED.read_text() if FINISHED.exists() and PYTHON.exists() else ""
    if finished.startswith(digest + extras):
        return

    print(f"Installing nedlib into {VENV}. This takes a minute or two, once.", file=sys.stderr)
    # pip takes a half-unpacked package for a whole one, so an interrupted install starts afresh.
    if not PYTHON.exists() or (OURS.exists() and not finished):
        venv.create(VENV, clear=OURS.exists(), symlinks=os.name != "nt")
        OURS.touch()
    FINISHED.unlink(missing_ok=True)
    if subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode:
        subprocess.run([PYTHON, "-m", "ensurepip"], check=True, stdout=subprocess.DEVNULL)
    pip = ["install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt", "-e"]
    subprocess.run(
        [PYTHON, "-m", "pip", *pip, f".{extras}"], check=True, cwd=ROOT, stdout=sys.stderr
    )
    FINISHED.write_text(digest + extras)


def show_markdown_rendered() -> None:
    """JupyterLab would open the map of the notebooks as source text."""
    defaults = VENV / "share/jupyter/lab/settings/overrides.json"
    if not defaults.exists():
        viewers = {"defaultViewers": {"markdown": "Markdown Preview"}}
        defaults.parent.mkdir(parents=True, exist_ok=True)
        defaults.write_text(json.dumps({"@jupyterlab/docmanager-extension:plugin": viewers}))


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        print(f"nedlib needs Python 3.11 or later, not {sys.version.split()[0]}.", file=sys.stderr)
        return 2
    word, rest = (arguments or [""])[0], arguments[1:]
    if word in ("-h", "--help"):
        print(__doc__)
        return 0
    try:
        install("[test]" if word == "test" else "")
    except KeyboardInterrupt:
        print("The install was interrupted. The same command starts it again.", file=sys.stderr)
        return 130
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"The install failed: {error}", file=sys.stderr)
        print(
            "Check the network, and on Debian or Ubuntu that python3-venv is there.",
            file=sys.stderr,
        )
        return 1

    if word == "test":
        command, folder = ["pytest", "-n", "2", *rest], ROOT
    elif word == "lab":
        show_markdown_rendered()
        start = "--LabApp.default_url=/lab/tree/start.ipynb"
        command, folder = ["jupyterlab", start, *rest], ROOT / "notebooks"
    else:
        command, folder = ["nedlib", *([] if word in COMMANDS else ["reproduce"]), *arguments], None
    # So that JupyterLab takes .venv's `python3` kernel, not one that the user installed elsewhere.
    environment = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
    line = [str(PYTHON), "-P", "-m", *command]
    if os.name != "nt":  # become the command, so that signals reach it
        os.chdir(folder or ".")
        os.execve(PYTHON, line, environment)
    signal.signal(signal.SIGINT, lambda *_: None)  # the command gets Ctrl-C too, and tidies up
    return subprocess.call(line, cwd=folder, env=environment)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

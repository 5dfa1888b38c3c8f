"""Install wtp from this clone on a machine for which pyaga8 has no wheel, such as RHEL 8.

    .venv/bin/python scripts/install_without_pyaga8.py [--extra app|dlis] [OPTIONS FOR PIP]

Only wheels are installed, so no compiler is needed. CoolProp then computes GERG-2008.
"""

import argparse
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def requirements(extras):
    """What pyproject.toml asks for with these extras, except pyaga8."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = [line for line in project["dependencies"] if not line.startswith("pyaga8")]
    return needed + [line for extra in extras for line in project["optional-dependencies"][extra]]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--extra", action="append", default=[], choices=["app", "dlis", "test"])
    own, for_pip = parser.parse_known_args()
    install = [sys.executable, "-m", "pip", "install", *for_pip]
    for packages in (
        ["--only-binary", ":all:", *requirements(own.extra)],
        ["--no-deps", str(ROOT)],
    ):
        if status := subprocess.call([*install, *packages]):
            sys.exit(status)


if __name__ == "__main__":
    main()

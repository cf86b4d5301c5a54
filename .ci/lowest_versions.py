"""Print each required dependency at the lowest version that pyproject.toml allows, as constraints for pip."""

import re
import sys
import tomllib
from pathlib import Path

_WITH_FLOOR = re.compile(r"(?P<name>[\w.-]+)\s*>=\s*(?P<floor>[\d.]+)\s*(,.*)?")


def main() -> None:
    text = (Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8")
    for requirement in tomllib.loads(text)["project"]["dependencies"]:
        found = _WITH_FLOOR.fullmatch(requirement)
        if found is None:
            sys.exit(f"pyproject.toml: {requirement!r} must begin with NAME>=VERSION, so that its floor can be tested")
        print(f"{found['name']}=={found['floor']}")


if __name__ == "__main__":
    main()

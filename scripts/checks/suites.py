"""Prints the name, the time limit and the program of each test that Meson knows in a build."""

import json
import sys
from pathlib import Path

if __name__ == "__main__":
    for test in json.loads(Path(sys.argv[1], "meson-info/intro-tests.json").read_text()):
        print(test["name"], test["timeout"], test["cmd"][0])

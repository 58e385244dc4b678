"""Print one method's table: python -m Testing.benchmark.additions METHOD DATA"""

import argparse
import importlib
from pathlib import Path

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("method", choices=("exbrain", "choroid", "bubble", "tissue", "skull"))
parser.add_argument("data", type=Path, help="the folder of reference scans")
options = parser.parse_args()
print(importlib.import_module(f"Testing.benchmark.additions.{options.method}").table(options.data))

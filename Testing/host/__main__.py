"""python -m Testing.host [--self-test] X.py...: load these modules as Slicer would, and print what that imported."""

import argparse
import json
import sys
from pathlib import Path

from Testing.host import desktop

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("files", nargs="+", type=Path)
parser.add_argument("--self-test", action="store_true", help="then run each module's XTest, as Reload and Test does")
options = parser.parse_args()

sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in repr(finder)]  # Slicer has no such install
desktop.start()
modules = [desktop.load_module(file.stem, file.parent) for file in options.files]
desktop.finish_startup()
for module in modules:
    desktop.open_module(module.__name__)
report = {"imported": sorted({name.partition(".")[0] for name in sys.modules}), "tests": {}}

for module in modules if options.self_test else ():
    case = getattr(module, f"{module.__name__}Test")()
    case.runTest()
    report["tests"][module.__name__] = [name for name in dir(case) if name.startswith("test_")]

desktop.close_panels()
report["library"] = [module.__file__ for name, module in sys.modules.items() if name.startswith("NeuroSegLib")]
print(json.dumps(report))

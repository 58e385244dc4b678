"""python -m Testing.host [options] X.py...: load these modules as Slicer would, and print what that imported."""

import argparse
import json
import sys
from pathlib import Path

from Testing.host import desktop

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("files", nargs="+", type=Path)
parser.add_argument("--self-test", action="store_true", help="then run each module's XTest, as Reload and Test does")
parser.add_argument("--reload", action="store_true", help="then press Reload in the last module")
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

if options.reload:
    old = sys.modules["NeuroSegLib.panel.widget"].MethodWidget
    desktop.open_module(modules[-1].__name__).onReload()
    new = sys.modules["NeuroSegLib.panel.widget"].MethodWidget
    panels = {module.__name__: desktop.open_module(module.__name__) for module in modules}
    report["reloaded"] = [name for name, panel in panels.items() if isinstance(panel, new) and new is not old]

desktop.close_panels()
report["library"] = [module.__file__ for name, module in sys.modules.items() if name.startswith("NeuroSegLib")]
print(json.dumps(report))

"""The rows as Markdown."""

import os
import platform
from collections import defaultdict
from pathlib import Path
from statistics import median

from NeuroSegLib.core.version import VERSION

BRIEF_STAGE_S = 0.05


def document(rows, *, each_case):
    scored = [row for row in rows if not row.timed]
    timed = list({(row.trial, row.case): row for row in rows if row.timed}.values())
    sections = {
        "Accuracy": _table(["Method", "Measure", "Cases", "Median", "Lowest", "Highest"], _accuracy(scored)),
        "Time and memory over those cases": _table(
            ["Method", "Runs", "Failed", "Median (s)", "Longest (s)", "Peak memory (GB)"], _costs(scored)
        ),
        "Speed": _table(
            ["Command", "Scan", "Seconds", "Times exbrain's", "Cores busy", "Peak memory (GB)"], _speed(timed)
        ),
        "Seconds by stage": _table(["Command", "Scan", "Stages"], _stages(timed + _typical(scored, timed))),
        "Warnings": _table(["Method", "Warning", "Cases"], _warnings(scored)),
        "Failures": _table(["Method", "Case", "Error"], [(r.trial, r.case, r.run.error) for r in rows if r.run.error]),
        "Each case": _table(["Method", "Case", "Seconds", "Scores"], _cases(scored) if each_case else []),
    }
    return "\n\n".join([_machine(), *(f"## {title}\n\n{table}" for title, table in sections.items() if table)])


def _accuracy(rows):
    for trial, own in _by_trial(rows):
        for measure in dict.fromkeys(name for row in own for name in row.scores):
            values = [row.scores[measure] for row in own if measure in row.scores]
            if isinstance(values[0], bool):
                yield trial, measure, f"{sum(values)} of {len(values)}", "", "", ""
            else:
                yield trial, measure, len(values), *(_score(measure, pick(values)) for pick in (median, min, max))


def _costs(rows):
    for trial, own in _by_trial(rows):
        seconds, peak = [row.run.seconds for row in own], max(row.run.peak_gb for row in own)
        failed = sum(bool(row.run.error) for row in own)
        yield trial, len(own), failed, f"{median(seconds):.1f}", f"{max(seconds):.1f}", f"{peak:.2f}"


def _speed(rows):
    rows = [row for row in rows if not row.run.error]
    exbrain = next((row.run.seconds for row in rows if row.trial == "exbrain"), None)
    for row in rows:
        ratio = f"{row.run.seconds / exbrain:.2f}" if exbrain else ""
        yield row.trial, row.case, f"{row.run.seconds:.2f}", ratio, f"{row.run.cores:.1f}", f"{row.run.peak_gb:.2f}"


def _typical(scored, timed):
    """The case of median time, for each trial that the speed trial leaves out."""
    covered = {row.trial for row in timed}
    ordered = [sorted(own, key=lambda row: row.run.seconds) for trial, own in _by_trial(scored) if trial not in covered]
    return [own[len(own) // 2] for own in ordered]


def _stages(rows):
    for row in rows:
        if stages := row.run.report.get("seconds"):
            shown = {stage: seconds for stage, seconds in stages.items() if seconds >= BRIEF_STAGE_S}
            shown["Starting Python and the rest"] = row.run.seconds - sum(shown.values())
            yield row.trial, row.case, "; ".join(f"{stage} {seconds:.2f}" for stage, seconds in shown.items())


def _warnings(rows):
    for trial, own in _by_trial(rows):
        cases = defaultdict(list)
        for row in own:
            for warning in row.run.report.get("warnings", []):
                cases[warning.partition(". ")[0]].append(row.case)
        for warning, names in cases.items():
            yield trial, warning, "all" if len(names) == len(own) else ", ".join(names)


def _cases(rows):
    for row in rows:
        scores = "; ".join(f"{name} {_score(name, value)}" for name, value in row.scores.items())
        yield row.trial, row.case, f"{row.run.seconds:.1f}", scores


def _score(measure, value):
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.2f}" if "(" in measure else f"{value:.3f}"  # those with a unit need fewer places


def _by_trial(rows):
    return [(trial, [row for row in rows if row.trial == trial]) for trial in dict.fromkeys(row.trial for row in rows)]


def _table(columns, rows):
    lines = [columns, ["---"] * len(columns), *rows]
    cells = [[" ".join(str(cell).replace("|", "\\|").split()) for cell in line] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells) if len(lines) > 2 else ""


def _machine():
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    facts = Path("/proc/cpuinfo").read_text().splitlines() if Path("/proc/cpuinfo").exists() else []
    processor = next((line.partition(": ")[2] for line in facts if line.startswith("model name")), platform.machine())
    return f"NeuroSeg {VERSION}, Python {platform.python_version()}, {platform.system()}, {processor}, cores: {cores}."

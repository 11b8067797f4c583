"""Hold a change that should alter no result to the results from before it.

    python tests/snapshots/snapshots.py keep FOLDER       before the change
    python tests/snapshots/snapshots.py compare FOLDER    after it

Each call of `calls.py` is kept as its JSON and its summary, and some as their plots and report too.
A regular expression after the folder chooses calls by name. `--no-plots` leaves the slow part out.
"""

import argparse
import json
import math
import re
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from calls import CALLS, DRAWN

import lifetest as lt

TOLERANCE = 1e-9  # relative: a rewritten formula may round otherwise


def snapshot(name, *, plots):
    """What a user sees of one call, or the error that refuses it."""
    try:
        result = CALLS[name]()
    except lt.InputError as error:
        return {"refused": str(error)}
    seen = {"json": json.loads(result.to_json()), "summary": repr(result).splitlines()}
    if plots and name in DRAWN:
        seen["plots"] = {kind: drawn(result, kind) for kind in result._catalogue().plots}
        seen["report"] = report_text(result)
    return seen


def drawn(result, kind):
    """The numbers and the texts in each panel of a plot."""
    try:
        figure = result.plot(kind)
    except lt.InputError as error:
        return str(error)
    panels = []
    for axes in figure.axes:
        shapes = [line.get_xydata() for line in axes.lines]
        shapes += [collection.get_offsets() for collection in axes.collections]
        shapes += [path.vertices for each in axes.collections for path in each.get_paths()]
        shapes += [patch.get_patch_transform().get_matrix() for patch in axes.patches]
        texts = [axes.get_title(), axes.get_xlabel(), axes.get_ylabel()]
        texts += [text.get_text() for text in axes.texts] + axes.get_legend_handles_labels()[1]
        numbers = [np.ma.filled(shape, np.nan).ravel().tolist() for shape in shapes]
        panels.append({"texts": texts, "numbers": numbers, "view": axes.viewLim.bounds})
    plt.close(figure)
    return panels


def report_text(result):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        result.report(path)
        page = path.read_text()
    without_images_and_date = re.sub(r'src="data:[^"]*"|Written \d.* UTC', "", page)
    return without_images_and_date.replace("><", ">\n<").splitlines()


def differences(before, after, place=""):
    """Where two snapshots differ."""
    if isinstance(before, dict) and isinstance(after, dict) and before.keys() == after.keys():
        for key in before:
            yield from differences(before[key], after[key], f"{place}/{key}")
    elif isinstance(before, list) and isinstance(after, list):
        for i, pair in enumerate(zip(before, after, strict=False)):
            yield from differences(*pair, f"{place}/{i}")
        if len(before) != len(after):
            yield f"{place}: had {len(before)} items, and has {len(after)}"
    elif isinstance(before, float) and isinstance(after, float):
        both_missing = math.isnan(before) and math.isnan(after)
        if not (both_missing or math.isclose(before, after, rel_tol=TOLERANCE, abs_tol=1e-300)):
            yield f"{place}: was {before!r}, and is {after!r}"
    elif before != after:
        yield f"{place}:\n      was {before!s:.400}\n      is  {after!s:.400}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["keep", "compare"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--no-plots", action="store_true")
    arguments = parser.parse_args()
    plt.switch_backend("agg")
    warnings.simplefilter("error", RuntimeWarning)
    names, changed = [name for name in CALLS if re.search(arguments.pattern, name)], 0
    for name in names:
        path = arguments.folder / (re.sub(r"\W+", "-", name) + ".json")
        text = json.dumps(snapshot(name, plots=not arguments.no_plots))
        if arguments.action == "keep":
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
            continue
        before, after = json.loads(path.read_text()), json.loads(text)
        if arguments.no_plots:
            before = {key: value for key, value in before.items() if key not in ("plots", "report")}
        if changes := list(differences(before, after)):
            changed += 1
            print(f"{name}: {len(changes)} differences", *changes[:4], sep="\n   ", flush=True)
    print(f"{len(names)} calls, of which {changed} changed.")
    return int(changed > 0)


if __name__ == "__main__":
    sys.exit(main())

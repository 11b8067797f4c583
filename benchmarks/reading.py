"""Reading a large clean CSV, beside pandas, and analysing it."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import in_turns, peak_memory, report, seconds, two_causes

import lifetest as lt
from lifetest.analysis.model.building import model_of


def main(folder):
    small, large = (Path(folder, f"{rows}.csv") for rows in (100_000, 1_000_000))
    for path in (small, large):
        time, cause = two_causes(int(path.stem))
        pd.DataFrame({"time": time, "cause": cause, "count": 1}).to_csv(path, index=False)
    ours, theirs = in_turns(lambda: lt.read(large), lambda: pd.read_csv(large), 21)
    report("read / pandas.read_csv, 1,000,000 rows", ours, theirs, at_most=3)
    times = in_turns(lambda: lt.read(large), lambda: lt.read(small), 11)
    report("time, 1,000,000 rows / 100,000", *times, at_most=12)

    idle = peak_memory("import lifetest as lt, pandas; lt.read")
    grown = [
        peak_memory(f"import lifetest as lt, pandas; lt.read({str(path)!r})") - idle
        for path in (large, small)
    ]
    report("added memory, 1,000,000 rows / 100,000", *grown, at_most=12, unit="MB")

    lt.analyze(small, bootstrap=0)  # compiles
    report("read and analyze / pandas.read_csv", seconds(lambda: lt.analyze(large), 3), theirs)
    print(*(note for note in lt.analyze(large).notes if "left out" in note), sep="\n")

    upper = np.ceil(time / time.max() * 20) * 100
    inspected = Path(folder, "inspected.csv")
    ends = {"lower": upper - 100, "upper": np.where(pd.isna(cause), np.nan, upper)}
    pd.DataFrame(ends | {"cause": cause}).to_csv(inspected, index=False)
    times = in_turns(
        lambda: model_of(lt.read(inspected), "flat", "weibull").log_likelihood,
        lambda: lt.read(inspected),
        5,
    )
    report("read and fit 1,000,000 rows at 20 inspections / read alone", *times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(name)

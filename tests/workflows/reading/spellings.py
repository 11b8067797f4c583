"""The files of `tests/data` in many spellings, and each one's reading in brief.

Run as a script with an older release on the path, this prints that release's readings.
"""

import csv
import hashlib
import inspect
import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize

import lifetest as lt

DATA = Path(__file__).parents[2] / "data"
FOLDERS = ("inputs", "layouts", "tables")
NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
SPELLINGS = {  # the delimiter, and how a number is written
    "1.0": (",", repr),
    "1.0000": (",", lambda x: f"{x:.4f}" if round(x, 4) == x else repr(x)),
    "1.0e+00": ("\t", lambda x: f"{x:.15e}"),
    "1,0": (";", lambda x: repr(x).replace(".", ",")),
    "1,000.0": (",", lambda x: f"{x:,}"),
    "1 000,0": (";", lambda x: f"{x:,}".replace(",", "\u00a0").replace(".", ",")),
}


def options_of(flags):
    """Command-line flags as keywords."""
    options, words = {}, iter(shlex.split(flags))
    for flag in words:
        value = flag == "--cumulative" if flag.endswith("cumulative") else next(words)
        options.setdefault(flag[2:].removeprefix("no-").replace("-", "_"), []).append(value)
    return {name: each if len(each) > 1 else each[0] for name, each in options.items()}


def expected(folder):
    """The rows of a folder's `expected.csv`."""
    with (DATA / folder / "expected.csv").open() as stream:
        return list(csv.DictReader(stream))


def cases():
    """Each file with the flags that its folder lists for it, and with none."""
    for folder in FOLDERS:
        listed = [(row["file"], row.get("flags", "")) for row in expected(folder)]
        for name, flags in dict.fromkeys([*((name, "") for name, _ in listed), *listed]):
            if "far_cell" not in name:  # 1.0 runs out of memory on these
                yield f"{folder}/{name}", flags


def table_of(name):
    """The rows of a plain CSV file under one header; None for any other file."""
    raw = (DATA / name).read_bytes()
    if not name.endswith(".csv") or not raw.isascii():
        return None
    rows = list(csv.reader(io.StringIO(raw.decode())))
    regular = len({len(row) for row in rows}) == 1 and not re.search(rb'[;|\t]|"\d+,\d', raw)
    return rows if regular and not NUMBER.fullmatch(rows[0][0]) else None


def text(content):
    """A file whose lines are set apart by ¶."""
    return io.StringIO(content.replace("¶", "\n"))


def read(content, **options):
    return lt.read(text(content), **options)


def written(rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    stream.seek(0)
    return stream


def respelt(rows, spelling):
    delimiter, write = SPELLINGS[spelling]
    body = [[write(float(c)) if NUMBER.fullmatch(c) else c for c in row] for row in rows[1:]]
    return written([rows[0], *body], delimiter)


def sources(name):
    """The file as it is, in each spelling, and through pandas."""
    yield "as saved", DATA / name
    if rows := table_of(name):
        for spelling in SPELLINGS:
            yield spelling, respelt(rows, spelling)
        if len(set(rows[0])) == len(rows[0]):
            yield "DataFrame", pd.read_csv(DATA / name)


def mean_life(data):
    """The exponential MLE, from the rows alone."""
    failed = np.array([label is not None for label in data.labels])
    if data.time_on_test is not None:
        return data.time_on_test / max(data.count[failed].sum(), 1)
    width, count = (data.time - data.lower)[failed], data.count[failed]
    ran = data.count @ (data.lower - (0 if data.entry is None else data.entry))

    def score(log_life):  # of the rate; width / (exp(rate width) - 1) is the life where width is 0
        x = np.clip(width / np.exp(log_life), 1e-12, 700)
        return count @ (np.exp(log_life) * x / np.expm1(x)) - ran

    return float(np.exp(optimize.brentq(score, -30, 60))) if ran else 0.0


def totals(data):
    """What the `expected.csv` files list."""
    return {
        "units": data.units,
        "failures": sum(data.failures.values()),
        "masked": data.masked,
        "causes": len(data.causes),
        "time_on_test": data.time_on_test and float(f"{data.time_on_test:.9g}"),
        "mean_life": float(f"{mean_life(data):.9g}"),
    }


def is_right(found, row):
    """Whether totals agree with those that a row of `expected.csv` gives."""
    known = [key for key in found if row.get(key)]
    return bool(known) and all(np.isclose(found[k] or 0, float(row[k]), 1e-5, 0) for k in known)


def brief(source, **options):
    """A reading as its totals, a digest of its rows, and whether it warns; None if refused."""
    if not options.keys() <= inspect.signature(lt.read).parameters.keys():
        return None
    try:
        data = lt.read(source, **options)
    except lt.InputError:
        return None
    numbers = [getattr(data, name, None) for name in ("time", "count", "lower", "entry")]
    rows = [None if each is None else [f"{x:.9g}" for x in each] for each in numbers]
    digest = hashlib.sha256(json.dumps([rows, list(data.labels)]).encode()).hexdigest()[:10]
    warns = bool(getattr(getattr(data, "reading", None), "warnings", ()))
    return {"totals": totals(data), "rows": digest, "unit": data.unit, "warns": warns}


def readings(name, flags):
    return {spelling: brief(source, **options_of(flags)) for spelling, source in sources(name)}


if __name__ == "__main__":
    print(json.dumps({f"{name} {flags}".strip(): readings(name, flags) for name, flags in cases()}))

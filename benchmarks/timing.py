"""What the benchmarks share. Each compares two things in one run, so its result is a ratio."""

import statistics
import subprocess
import sys
import time

import numpy as np


def seconds(function, repeats=5, clock=time.perf_counter):
    """The median time of a call. Warm it up first if the first call must not count."""
    times = []
    for _ in range(repeats):
        start = clock()
        function()
        times.append(clock() - start)
    return statistics.median(times)


def in_turns(first, second, repeats):
    """The median times of two calls, made in turns so that a busy spell slows both."""
    first(), second()
    return np.median([(seconds(first, 1), seconds(second, 1)) for _ in range(repeats)], axis=0)


def python(*arguments):
    """Run a new interpreter, and return what it printed."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)], check=True, capture_output=True, text=True
    ).stdout


def peak_memory(code):
    """The peak resident megabytes of a new interpreter that runs `code`. Linux only."""
    status = python("-c", f"{code}\nprint(open('/proc/self/status').read())")
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def report(what, top, bottom, *, at_least=None, at_most=None, unit="s"):
    """Print one ratio, with its target if it has one."""
    ratio, verdict = top / bottom, ""
    if at_least is not None:
        verdict = f"; at least {at_least}: {'met' if ratio >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"; at most {at_most}: {'met' if ratio <= at_most else 'MISSED'}"
    print(f"{what}: {ratio:.3g} ({top:.4g} / {bottom:.4g} {unit}{verdict})", flush=True)


def two_causes(rows):
    """Times and causes of two Weibull causes, with None for the quarter or so that is censored."""
    rng = np.random.default_rng(1)
    lives = [3000 * rng.weibull(0.8, rows), 1200 * rng.weibull(2.5, rows)]
    lives.append(rng.uniform(0, 3000, rows))
    return np.min(lives, 0), np.array(["shock", "wear", None])[np.argmin(lives, 0)]

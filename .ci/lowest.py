"""A short run through every library that lifetest needs, for the lowest versions it allows."""

from pathlib import Path

import lifetest as lt

Path("test.csv").write_text("Hours;Mode\n1,5;Défaut\n2,5;\n4;Défaut\n", "cp1252")
assert lt.read("test.csv").failures == {"Défaut": 2}

fit = lt.analyze(lt.load_example("jute"), seed=1)
assert set(fit.checks.query("name == 'mcmc_agreement'").verdict) == {"pass"}
fit.report("lowest.html")
for kind in ("reliability", "probability", "hazard", "posterior", "trace"):
    fit.plot(kind).savefig("plot.png")
fit.save("fit.nc")
assert lt.load("fit.nc").estimates.equals(fit.estimates)

inspected = lt.analyze(lt.load_example("inspections"), family="lognormal", mcmc=False, bootstrap=0)
assert "calibrated" in set(inspected.intervals.method)
study = lt.run_study([0.6, 0.8], lt.Plan(30, m=10), replicates=3000, workers=2, seed=1)
assert study.estimates.missing.sum() == 0

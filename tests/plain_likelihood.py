"""The likelihood and its profile, written with SciPy's distributions and none of the package."""

import numpy as np
from scipy import optimize, special, stats

# Each family's SciPy distribution, and its parameters with the one that stretches time last.
FAMILIES = {
    "exponential": (stats.expon, ["rate"]),
    "weibull": (stats.weibull_min, ["shape", "scale"]),
    "lognormal": (stats.lognorm, ["sigma", "mu"]),
    "loglogistic": (stats.fisk, ["shape", "scale"]),
    "gamma": (stats.gamma, ["shape", "scale"]),
    "frechet": (stats.invweibull, ["shape", "scale"]),
    "lomax": (stats.lomax, ["shape", "scale"]),
    "gompertz": (stats.gompertz, ["shape", "scale"]),
    "limited-weibull": (stats.weibull_min, ["fraction", "shape", "scale"]),
}
NODES, WEIGHTS = special.roots_sh_legendre(40)


class PlainModel:
    """Rows have `lower`, `upper` (NaN for survivors), `cause`, `entry` and `load`.

    The vector has a row for each cause: its parameters in logs or logits, and with a load the slope
    of log life. Lives are at the load 0.
    """

    def __init__(self, rows, family, causes, stressed):
        self.rows, self.causes, self.stressed = rows, causes, stressed
        self.distribution, self.parameters = FAMILIES[family]
        self.names = self.parameters + ["slope:load"] * stressed

    @staticmethod
    def linked(name, value):
        if name in ("mu", "slope:load"):
            return value
        with np.errstate(divide="ignore"):
            return special.logit(value) if name == "fraction" else np.log(value)

    def logs(self, vector, time, load):
        """Each cause's log reliability and log hazard."""
        found = []
        for row in np.reshape(vector, (len(self.causes), -1)):
            own = dict(zip(self.names, row, strict=True))
            log_scale = -own["rate"] if "rate" in own else own[self.parameters[-1]]
            scale = np.exp(log_scale + own.get("slope:load", 0) * load)
            shapes = [np.exp(own[name]) for name in ("shape", "sigma") if name in own]
            log_s = self.distribution.logsf(time, *shapes, scale=scale)
            log_f = self.distribution.logpdf(time, *shapes, scale=scale)
            if "fraction" in own:
                log_weak, log_strong = special.log_expit([own["fraction"], -own["fraction"]])
                log_s, log_f = np.logaddexp(log_strong, log_weak + log_s), log_weak + log_f
            found.append((log_s, log_f - log_s))
        return np.swapaxes(found, 0, 1)

    def log_likelihood(self, vector):
        lower, upper, entry, load = (
            self.rows[name].to_numpy(float) for name in ("lower", "upper", "entry", "load")
        )
        blamed = np.array([self.rows.cause.isin([cause, "?"]) for cause in self.causes])
        exact, wide = upper == lower, upper > lower
        log_s, log_h = self.logs(vector, np.array([lower, entry]), load)
        total = log_s[:, 0, ~wide].sum() - log_s[:, 1].sum()
        total += special.logsumexp(np.where(blamed, log_h[:, 0], -np.inf)[:, exact], 0).sum()
        if wide.any():
            # The fourth power crowds the nodes where a density may be infinite.
            width = (upper - lower)[wide]
            log_s, log_h = self.logs(vector, lower[wide] + width * NODES[:, None] ** 4, load[wide])
            density = (np.exp(log_h + log_s.sum(0)) * blamed[:, None, wide]).sum(0)
            total += np.log(width * (4 * NODES**3 * WEIGHTS @ density)).sum()
        return float(np.nan_to_num(total, nan=-1e9, neginf=-1e9))

    def b10_is(self, life):
        """The constraint that a tenth of the units fail by this time."""

        def constraint(vector):
            return np.log(-self.logs(vector, life, 0)[0].sum()) - np.log(-np.log(0.9))

        return constraint

    def highest(self, start, constraint=None, tries=3):
        """The greatest log-likelihood that SciPy finds from near `start`."""
        rng, best = np.random.default_rng(0), -np.inf
        constraints = [{"type": "eq", "fun": constraint}] if constraint else []
        for spread in np.linspace(0, 1, tries):
            with np.errstate(all="ignore"):
                found = optimize.minimize(
                    lambda vector: -self.log_likelihood(vector) / 10,
                    start + spread * rng.normal(size=len(start)),
                    method="SLSQP",
                    constraints=constraints,
                    options={"ftol": 1e-9, "maxiter": 150},
                )
                if constraint is None or abs(constraint(found.x)) < 1e-4:
                    best = max(best, -10 * found.fun)
        return best

    def root(self, mle, constraint):
        """The size of the signed root of the likelihood ratio."""
        tries = 8 if "fraction" in self.names else 3  # that likelihood has several ridges
        return np.sqrt(2 * max(self.log_likelihood(mle) - self.highest(mle, constraint, tries), 0))

"""What to see in each figure, in the order in which a report shows them."""

CAPTIONS = {
    "life_stress": (
        "Life against stress. The further the black bar lies from the failures, the more it rests "
        "on the line's form."
    ),
    "reliability": (
        "The fraction still working. The fitted line should follow the data, and the truth is "
        "likely within its band."
    ),
    "lives": (
        "The B-life of each, with its interval. Intervals that barely overlap show a real "
        "difference."
    ),
    "probability": (
        "Failures on probability paper. If the family is right, each set of points follows its "
        "line."
    ),
    "papers": "Each family on its own paper. The straightest points mark the best family.",
    "hazard": (
        "The failure rate against age. A rising curve is wear-out, and a falling one is early "
        "failure."
    ),
    "causes": (
        "The causes by their share of failures if every unit ran until it failed, and how much "
        "longer the mean life would be without each. Among young units, another cause may lead."
    ),
    "incidence": (
        "The fraction of units that each cause has ended. The steepest curve is the cause at work "
        "at that age."
    ),
    "timeline": (
        "When units failed and when they left. Bars are inspection intervals, and numbers are "
        "counts."
    ),
    "residuals": (
        "All units, each aged as the model says. Points off the diagonal show a wrong family or "
        "relation."
    ),
    "goodness": (
        "The whole unit's fit in three ways. Points off the diagonal show where the model misses."
    ),
    "ttt": (
        "Failures against the time on test. Steps that stray from the diagonal show a wrong trend "
        "with age."
    ),
    "intervals": (
        "Each method's interval: frequentist in blue, Bayesian in orange. They differ most when "
        "failures are few."
    ),
    "prior": "The prior over the posterior. Where the two look alike, the data have added little.",
    "posterior": (
        "The posterior of each parameter. The draws should fill the curve that was worked out "
        "without them."
    ),
    "trace": "The sampler's four chains, which should look alike and show no drift.",
    "predictive": (
        "The real test (the black line) among tests re-run from the model. It should not lie far "
        "out."
    ),
    "forest": (
        "The answer under each prior. Orange marks a prior that moves it by over half a standard "
        "deviation."
    ),
    "heatmap": "How far each prior moves the answer. Between the lines, the choice barely matters.",
    "frontier": "Cost against precision. The diamond is the cheapest test that meets the target.",
    "removals": "How many survivors to withdraw at each failure.",
    "plans": "The plans side by side. Shorter bars are better, but for failures and F.",
    "failures": (
        "How many failures the test may end with. Weight at low counts is a risk of learning "
        "little."
    ),
    "passing": "The chance of passing. A product must be well above the demand to pass reliably.",
    "coverage": "How often each interval held the truth. It should be on the dashed line.",
    "mse": (
        "Each estimator's mean squared error. Lower is better; differences within the whiskers "
        "are noise."
    ),
    "ranks": (
        "Where the truth fell among the draws. Bars outside the grey band show a wrong posterior."
    ),
}

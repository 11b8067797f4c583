"""Brings every other shape of table into that of a table of units: a row for each time and fate.

A unit's fate is how its life ended: it failed, of some cause, or it survived. Each layout looks at
the columns that have no role yet. If it recognises its shape, it changes the `Roles` in place: it
takes the columns that it read, and puts in those that it worked out. Otherwise it does nothing.

    The table has                       Modules
    several columns of times            stacked
    a start and an end of each life     age_columns, ages
    inspection intervals, entry ages    ends, censoring_kinds, ranges, intervals
    a column for each fate              counts, cause_columns, on_test
    a sample's size at each read-out    sizes, ratios, readouts, readout_samples
    totals of exposure                  totals
    a warranty chart                    charts, long_charts, lots, calendar, timeline,
                                        follow_up, warranty

Several layouts share `plain`, `fates`, `series` and `running_totals`.
"""

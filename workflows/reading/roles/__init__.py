"""Which column is the time, the status, the cause and the count, in a table of units.

    roles                            `Roles`: the state that the steps below hand on
    selection                        `where` and `fill`, which act before any role is judged
    summaries, summary_rows, sums    rows such as Total or Mean, which are no units
    search/                          which column has each role
    times, bad_times                 the times as numbers in one unit
    outcomes/                        whether each row is censored, and if not, its cause
    audit/                           a second look at the finished reading, for doubts
    conditions                       the columns that are left over
    columns, status, causes          tests and choices that these steps share with the layouts

A survivor is a unit that had not failed when it was last seen, so its row is censored. A mark is
a cell that says so, such as S, 0 or "Suspended". A word is a cell in the form in which it is
looked up, so that "Run-out" and "run out" are one word. A legend says what codes mean, as
"0=failed" does.
"""

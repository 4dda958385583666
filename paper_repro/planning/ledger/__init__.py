"""The account of a run of plans: every job that was handed out, what became of it, and how we know.

    what was handed out  +  what came back  +  the clock  →  the state of each job
         `book`            `sheets`, `news`      `rules`

Re-planning, deliveries.csv and the summary all read it, by way of `pieces`.
"""

"""The account of a run of plans: every job that was handed out, what became of it, and how we know.

    returned files  →  reports (job, field, old value, new value)  →  the state of each job  →  pieces of each order
    previous, sheets                  reports                           reports, rules             pieces

`book` stores the account. A report that cannot be placed, or that contradicts it, becomes one of the `questions`.
"""

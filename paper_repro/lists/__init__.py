"""From users' spreadsheets to a problem, in a straight line of stages. docs/lists.md has the rules.

    file → Sheet → Mapping → Table → Lists → ListedProblem
       files   matching  values  assemble  problem

`rows`, `usage`, `questions` and `ids` each work once on the tables before they are assembled. No stage raises or warns:
each records findings, and `reader` applies the one rule for their severity, which `diagnostics` states.

A new column or synonym is an entry in `schema`, a new unit one in `units`, and a new status one in `words`.
"""

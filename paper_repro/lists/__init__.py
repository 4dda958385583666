"""From users' files to clean tables, in stages. docs/lists.md has the rules, and `model_options` runs the stages.

    file → Sheet → Mapping → Parsed → Rows → Lists
       sheets   guess     parse   select  assemble

Each stage gives a frozen value, with its findings as `Issue` records. Only `model_options` warns or raises.
A new column, synonym or unit is one entry in `fields` or `units`, and a new status one entry in `words`.
"""

"""The research side: seeded runs, scores, tables, the audit and the notebooks that tell of them."""

"""The compendium: seeded runs, quality indicators, statistics, tables, figures and the audit of the paper."""

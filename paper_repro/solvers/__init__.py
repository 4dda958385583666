"""One method a file. Solvers see arrays only: no files, no tables, no plots."""

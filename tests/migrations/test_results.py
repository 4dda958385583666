"""Results of all four formats open under the settings that they were run with."""

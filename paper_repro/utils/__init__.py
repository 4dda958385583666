"""Helpers that know nothing of the model: dates, text, suggested options, shipped files and atomic writes."""

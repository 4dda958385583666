"""Tests of paper_repro."""

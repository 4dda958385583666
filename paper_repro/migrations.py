"""Upgrades of stored files."""

"""Users' lists: from bytes to sheets to clean tables."""

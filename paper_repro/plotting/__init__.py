"""Pictures. They take tables and arrays, and know nothing of plans or fronts."""

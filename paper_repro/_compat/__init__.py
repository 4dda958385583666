"""What exists only so that programs written for an earlier release keep working. Nothing else should use it."""

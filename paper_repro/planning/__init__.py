"""From users' lists to a problem: reading, re-planning and the explorer."""

"""The planner: from a request to a plan and its files, and from an earlier plan to a re-plan."""

"""The planner's side: users' tables in, plans out, re-planning and the explorer."""

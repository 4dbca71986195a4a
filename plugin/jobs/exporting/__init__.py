"""`winze export`: from a schedule back to the planner's own tools."""

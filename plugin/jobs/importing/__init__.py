"""`winze import`: from a planner's exported files to a plain project."""

"""A planner's own CSV files and workbooks: reading them, and writing dates back into them."""

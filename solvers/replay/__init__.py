"""Following a schedule through a scenario, with a policy that sees only the past."""

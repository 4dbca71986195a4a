"""The pages of scenarios, start windows, tolerances and replays."""

"""The pages on which a project is edited."""

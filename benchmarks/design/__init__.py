"""The design solver on four ore bodies, each with three grade patterns and development rates."""

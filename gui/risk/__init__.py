"""The pages that set scenarios up, and that replay schedules on them."""

"""Building schedules and improving them."""

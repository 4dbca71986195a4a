"""A re-forecast, said as plain rules: progress, a frozen stretch and what they override."""

"""What a tolerance is worth, and how the robust plan compares with a plan on the mean."""

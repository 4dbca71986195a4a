"""Each thing that winze does for a user, whether asked by a command, by Python or by the app."""

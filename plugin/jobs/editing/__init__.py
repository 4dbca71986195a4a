"""A project that is open in the app: reading it after each edit, saving it and recovering it."""

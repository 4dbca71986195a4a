"""The manual, which installs with winze for the app's help."""

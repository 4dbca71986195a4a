"""The Design page: a method for every panel of an ore body."""

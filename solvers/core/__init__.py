"""The one problem that every project compiles to, and its presolve."""

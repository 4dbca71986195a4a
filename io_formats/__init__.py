"""Files to and from the model: one module a format, over one table reader."""

"""Block models, design files and designs, to and from the model."""

"""The design problem as data: an ore body's panels, their methods, and what a design is worth."""

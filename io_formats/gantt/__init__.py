"""Microsoft Project XML and Primavera XER. `files` is the way in and out."""

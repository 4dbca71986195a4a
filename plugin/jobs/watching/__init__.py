"""A watched folder: each new export is imported, solved and written back beside itself."""

"""CP-SAT, on whole problems and on neighbourhoods."""

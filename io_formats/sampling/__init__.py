"""The files that scenarios are drawn from: the set-up, drill holes and realisations."""

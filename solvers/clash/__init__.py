"""When the rules cannot all hold: which of them clash, and the schedule that breaks least."""

"""Where the ore goes: plants, stockpiles and dumps."""

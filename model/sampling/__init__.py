"""What scenarios are drawn from: the set-up, the drill samples and what was learnt from them."""

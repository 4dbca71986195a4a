"""Plans that survive every scenario."""

"""Small windows that work beside the main one."""

"""Every column and every setting, declared once."""

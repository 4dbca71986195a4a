"""What work is worth: the value formula, prices and discounting."""

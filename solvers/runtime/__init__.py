"""What every search needs: a clock, threads and a check on memory."""

"""`winze doctor`: tries each part of winze on this computer, and writes a log."""

"""The desktop app. It is the only part of winze that uses Qt."""

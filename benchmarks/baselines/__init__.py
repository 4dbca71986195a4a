"""What a capable engineer would write without winze. They use its model, never its solver."""

# Exit statuses, apart from those of a crash or of bad arguments.
NOT_APPLICABLE = 3
NONE_FOUND = 4
NOT_FINISHED = 5

"""The radio: delay, loss and every other fate of a message."""

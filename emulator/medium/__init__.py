"""One physical channel that all radios share. It knows frames and radios, and no messages."""

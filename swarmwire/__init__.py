"""The public API of swarmwire."""

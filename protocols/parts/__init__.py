"""The link, the chain and averaging as users get them, in `swarmwire.parts`."""

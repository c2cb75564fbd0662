"""Self-organization in the plane: a swarm with no positions takes a shape and a density."""

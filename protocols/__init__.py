"""The robot: code that knows the world only through its `Node`."""

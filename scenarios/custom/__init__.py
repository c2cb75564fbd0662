"""Users' own protocols, which load as a `ProtocolSpec` like the built-in ones."""

"""What the lab knows of the reliable link and the chain, for every protocol that uses them."""

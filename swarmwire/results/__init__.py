"""What a run leaves behind: its `Result`, and its folder."""

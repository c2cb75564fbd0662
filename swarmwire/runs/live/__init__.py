"""Running a scenario in real time, over UDP."""

"""What can be run: scenario files, targets, starting worlds and judges."""

"""Bodies and sensors."""

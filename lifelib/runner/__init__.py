"""What runs the notebooks and publishes their results."""

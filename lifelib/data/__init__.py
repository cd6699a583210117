"""Life data: one validated sample, a batch of samples, their ranks, and the file reader."""

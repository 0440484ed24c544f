"""What a solve stores, in Arrow: the result, the column pool and the checkpoint."""

"""Finding weighted sums of setups to branch on."""

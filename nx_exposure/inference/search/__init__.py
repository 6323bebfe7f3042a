"""The search for a partition, which sets k, and the parameters that EM starts from."""

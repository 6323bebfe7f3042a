"""The import path under which `Uncertainty` was released."""

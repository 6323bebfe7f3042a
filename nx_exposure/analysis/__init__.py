"""Questions that need more than one fit, or more than the fitted parameters."""

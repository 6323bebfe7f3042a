"""How sure a fit is: draws near it, and their intervals. docs/uncertainty.md gives the method."""

"""The numbers of the exposure factor that were chosen and not derived, each with its reason."""

# Bands of distance, overlap or opportunity: enough for any smooth curve, with many links in each.
BANDS = 16
# A curve that gains under this many nats is flat.
DOUBT = 10.0
# The factor is 1 for the pairs that hold the links above this quantile.
TOP_QUANTILE = 0.9
# Known opportunity starts to level off at this quantile of the links'. Beyond it lies affinity.
ENOUGH_OPPORTUNITY = 0.25
# Cells of nodes, over the square root of the edges. Their table then costs what the edges do.
CELLS = 2
# The numbers of periods that a log is cut into, of which the most telling is kept.
PERIODS = (4, 16, 64, 256)

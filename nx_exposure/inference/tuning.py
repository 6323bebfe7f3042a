"""Every number that was chosen and not derived, with its reason.

Guards against overflow, and the sizes of tiles and buffers, stay beside their code: they change
no answer. docs/accuracy.md says what each heuristic earns.
"""

# Weights

# The unit is the mean weight between these quantiles, so that no one edge sets it.
UNIT_QUANTILES = (0.025, 0.075)
# A weight counts as at most this many times that quantile, so that no one edge sets the bursts.
CAP, CAP_QUANTILE = 3.0, 0.995
# With this share of edges heavier than the unit, the weights count half as much as true counts.
HEAVY_SHARE = 0.1

# Priors

# Pseudo-counts, for each node, of meetings had and missed. Where links say nothing of the level
# of exposure, their ratio sets it near 2/3. Their sum is what the links of a node must outweigh.
MEETINGS_HAD, MEETINGS_MISSED = 2.0, 1.0
# Exposure is bounded, so it explains at most this squared coefficient of variation of degree.
MOST_EXPOSURE_VARIANCE = 0.6
# Equal degrees can hide unequal weights, so each prior leaves at least this much room.
LEAST_EXPOSURE_VARIANCE, LEAST_ACTIVITY_VARIANCE = 0.01, 0.05
# The precision of a covariate's effect, in log-odds a standard deviation.
EFFECT_PRECISION = 2.0

# The exposure factor

# Bands of distance, overlap or opportunity: enough for any smooth curve, with many links in each.
BANDS = 16
# The factor is 1 for the pairs that hold the links above this quantile.
TOP_QUANTILE = 0.9
# Known opportunity starts to level off at this quantile of the links'. Beyond it lies affinity.
ENOUGH_OPPORTUNITY = 0.25
# Cells of nodes, over the square root of the edges. Their table then costs what the edges do.
CELLS = 2
# The numbers of periods that a log is cut into, of which the most telling is kept.
PERIODS = (4, 16, 64, 256)

# The partition

# Resolutions for the Louvain runs, the most useful first.
RESOLUTIONS = (1.0, 2.0, 0.5, 1.4, 0.7, 2.8)
# Groups are divided again at this resolution, which parts a small group from a large one's noise.
DIVIDING = 0.5
# The edges that the runs may visit in all. A larger graph gets fewer runs, but at least two.
SEARCH_EDGES = 300_000
# With an exposure factor: the cuts into regions that are tried, since one in three still leaves a
# swap; and the resolution at which pieces join, which is low so that errors in c make no groups.
REGION_TRIALS, JOINING = 2, 0.7
# Evidence of under this many nats against a partition is no clear case for one community.
DOUBT = 10.0
# The noise's spectrum is widened by this over the cube root of the nodes, as its edge is random.
SPECTRAL_MARGIN = 2.1
# More dimensions than this that link within are small local groups, which k-means would scatter.
MOST_MIXED = 16
# Pairs drawn for each link that the exposure factor explains; each adds less noise than the last.
NULL_DRAWS = 3

# The start and the support

# A node starts with this many times its links in its own community, beside its neighbours'.
OWN_COMMUNITY = 2.0
# It stores a further community that has this many of its links, or this share of them.
STORED_LINKS, STORED_SHARE = 1.5, 0.2
# Where w is full, it also starts with this many times its links, spread over all communities.
OTHER_COMMUNITIES = 0.3
# A full w costs time in proportion to k. These are the most communities that get one, where they
# may link across.
MOST_FULL = 64

# The weight of the neighbours' communities in a node's shares, beside the fit's own.
NEIGHBOURS = 2.0

# EM

MAX_ITER = 2000
# Scores stop changing at the first tolerance. Mixed groups, or a choice between two readings of the
# weights, have plateaus to cross and take the second. The paper's method takes the third.
TOL, PLATEAU_TOL, PAPER_TOL = 5e-4, 1e-4, 1e-6
PAPER_STARTS = 5

# The linear engine

# Below this rate, a pair's chance of a link is proportional to its rate within 5%.
WEAK_RATE = 0.1
# The active set has at most this many pairs for each edge.
ACTIVE_PAIRS = 6
# The passes after which it is chosen: once the rates have their scale, and again on long runs.
RELISTING = (3, 30, 100, 300)
# The exact engine is the quicker one up to this many pairs for each edge.
EXACT_PAIRS = 40
# With no prior to keep rates weak, the paper's method takes it up to this many nodes as well.
PAPER_EXACT_NODES = 5_000

# Pair scores

# The share of the edges that is hidden from a second fit, to learn what predicts them.
HIDDEN_SHARE = 0.15
# The weight of the Brier score beside the log loss, at which the two count about alike.
BRIER = 10.0
# The prior precision of the power of the degrees. Each log weight has a precision of 1.
DEGREE_POWER_PRECISION = 25.0
# The rate at which the fit's term levels off. A link is nearly certain there.
RATE_CEILING = 2.0
# The pseudo-count of links that a node has among the neighbours of each of its neighbours.
NEIGHBOUR_PSEUDO_COUNT = 0.2
# Walks end in groups several times smaller than communities; and this share of a row is pruned.
WALK_RESOLUTION, WALK_PRUNING = 8.0, 0.01
# The share of log p that counts as exposure. A convention: no link can tell it.
STRUCTURE = 0.25

# The forecast

# A link counts once in each of this many periods. They are long, so that bursts end within them.
FORECAST_PERIODS = 8
# The share of a log after which activity counts half; and a node's pseudo-count of usual links.
HALF_LIFE, USUAL_LINKS = 0.1, 10.0
# Busy nodes find more new partners than their links suggest, by this power of their counts.
BUSY_POWER = 0.25

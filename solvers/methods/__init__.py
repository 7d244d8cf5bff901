"""The methods. Each is a generator `method(problem, x, **options)` that yields a State for the start
and for every iteration, without end: the driver decides when to stop.

To add one, write the generator, declare what it `needs`, and give it a line here.
"""

HOMES = {
    "fw": "frank_wolfe:frank_wolfe",
    "away": "frank_wolfe:away_steps",
    "pairwise": "frank_wolfe:pairwise",
    "cgs": "sliding:sliding",
    "cgs-ls": "sliding:sliding_with_line_search",
    "acgs": "sliding:away_sliding",
    "pcgs": "sliding:pairwise_sliding",
    "bpcg": "frank_wolfe:blended_pairwise",
    "block-pairwise": "block_pairwise:block_pairwise",
}
ALIASES = {"afw": "away", "pfw": "pairwise"}

METHODS = ("auto", *HOMES, *ALIASES)

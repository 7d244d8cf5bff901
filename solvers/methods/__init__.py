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
    "pgd": "projected:projected_gradient",
    "nagd": "projected:accelerated_gradient",
    "abl": "level:bundle_level",
    "apl": "level:prox_level",
    "sapl": "level:sliding_prox_level",
    "momentum": "momentum:momentum_guided",
    "heavy-ball": "momentum:heavy_ball",
    "averaged": "momentum:averaged",
    "jacobi": "jacobi:jacobi",
    "bpcg": "frank_wolfe:blended_pairwise",
    "dicg": "invariant:decomposition_invariant",
    "block-pairwise": "block_pairwise:block_pairwise",
    "fully-corrective": "corrective:fully_corrective",
    "factored": "factored:factored",
    "spg": "projected:spectral_gradient",
}
ALIASES = {"afw": "away", "pfw": "pairwise"}

METHODS = ("auto", *HOMES, *ALIASES)

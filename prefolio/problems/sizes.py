"""How large a Problem may be. Each is checked before the memory that it guards is taken."""

MAX_SCENARIOS = 100_000
MAX_ASSETS = 1_000
# Scenarios x assets.
MAX_CELLS = 2_500_000
MAX_PREFERENCES = 1_000
# Outcomes of one lottery, or points of one psi or one curve.
MAX_OUTCOMES = 5_000
MAX_GRID_POINTS = 5_001
# Curves in one preference: candidate utilities or test functions.
MAX_CURVES = 100
MAX_GROUPS = 100
# For `method: lp`: grid points x scenarios, and grid points alone.
MAX_LP_CELLS = 500_000
MAX_LP_GRID_POINTS = 1_000
# For `method: cobyla`, whose every step takes time in the cube of the number of assets.
MAX_COBYLA_ASSETS = 50
# The absolute value of any number.
MAX_MAGNITUDE = 1e12
# The same for the levels of a given utility, which a steep one in its natural form needs.
MAX_UTILITY = 1e250
# The narrowest domain: absolutely, and as a share of its ends' size.
MIN_DOMAIN_WIDTH = 1e-12
MIN_DOMAIN_SHARE = 1e-7

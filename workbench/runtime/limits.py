"""How large a formula may be. Each limit is checked before the time or memory is spent."""

MAX_CHARACTERS = 50_000
MAX_NESTING = 100
MAX_TERMS = 2_000
MAX_COLUMNS = 5_000
# Of a polynomial or a spline.
MAX_DEGREE = 100
# Of a vector that `rep`, `seq` or `:` makes, unless the data has more rows.
MAX_LENGTH = 1_000_000
# Of one text that a function makes.
MAX_TEXT = 10_000

# A recipe has its training constants written in, so it may be far longer than what a person types.
MAX_RECIPE_CHARACTERS = 1_000_000
MAX_RECIPE_NESTING = 2 * MAX_NESTING + 5
MAX_CONSTANTS = 20_000

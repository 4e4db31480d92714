"""The tape's instruction set. Plain integers, so that the kernel compiles them in.

Every arithmetic instruction ends by scaling its result, clamping it, and replacing NaN; see `graph.Finish`.
"""

COPY = 0
ADD = 1
ADD3 = 2
SUBTRACT = 3
MULTIPLY = 4
MULTIPLY_ADD = 5  # a b + c
TWO_PRODUCTS = 6  # a b + c d
TWO_PRODUCTS_ADD = 7  # a b + c d + e
DIVIDE = 8
SAFE_DIVIDE = 9  # 0 when a is 0
PER = 10  # a / b, and 0 when b is 0
RATION = 11  # a / b when b is over 1, else a
REMAIN = 12  # what is left of a once the fraction b has gone
MINIMUM = 13
MAXIMUM = 14
LESS = 15
WHERE = 16
LESS_EQUAL = 17
EQUAL = 18
POWER = 19
FLOOR_DIVIDE = 20
MODULO = 21
EXP = 22
LN = 23
SQRT = 24
FLOOR = 25
SIN = 26
COS = 27
TANH = 28
NORMAL_CDF = 29
LAST_ARITHMETIC = 39

CONSTANT = 40
SERIES = 41  # this step's row of the table of inputs
COLUMN = 42  # each member's own value
GATHER = 43  # sparse sums of rows
ROUTE = 44  # sparse sums of weighted rows
AGE_SLOTS = 45
RANDOM = 46
SPREAD = 47  # one row, repeated
SUM_ROWS = 48
SUM = 49  # any number of products, each from its own place in memory
DRAIN = 50  # RATION, then REMAIN, of a by b + c: two registers, one after the other

# These shape the graph and never reach the kernel.
STATE = 60
VIEW = 61
STACK = 62

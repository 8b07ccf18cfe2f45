"""How large a model may be. The limits keep any text from tying up a shared server."""

CHARACTERS = 30_000
NAME_LENGTH = 40
NESTING = 100
STATES = 12
PARAMETERS = 200
FUNCTIONS = 40
ARGUMENTS = 9
OPTIONS = 8
CHOICES = 12
SWITCHES = 32
JUMPS = 32
RANDOM_VALUES = 12
#: Distinct operations in the equations, once every function is written out.
OPERATIONS = 2_000
#: Steps spent on writing them out. Nested functions can double this with each line.
EXPANSION = 20_000
#: Operations for both sides of every switch, and for the derivatives that sliding needs.
SWITCHED_OPERATIONS = 60_000
#: Sliders reach a few times beyond a value, and their ends must stay finite.
MAGNITUDE = 1e300

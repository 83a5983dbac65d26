"""How much a community may hold. Each limit is well above what real communities bring."""

MICROGRIDS = 10_000
LINKS = 100_000
DEVICES_OF_A_KIND = 50
APPLIANCE_COUNT = 1_000
WEAR_BLOCKS = 10
# Tariffs, periods, members and exceptions of one owner.
DATED_ENTRIES = 1_000
NAME_LENGTH = 100
SERIES_NAME_LENGTH = 300
MAGNITUDE = 1e7

SCENARIO_BYTES = 32 * 2**20
SCENARIO_DEPTH = 20
# Counted with every alias written out, which bounds files that multiply themselves by aliases.
SCENARIO_VALUES = 4_000_000

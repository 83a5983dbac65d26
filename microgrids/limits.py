"""How much a community may hold. Each limit is well above what real communities bring."""

MICROGRIDS = 10_000
LINKS = 100_000
DEVICES_OF_A_KIND = 50
APPLIANCE_COUNT = 1_000
LOOK_AHEAD_HOURS = 48
WEAR_BLOCKS = 10
# Tariffs, periods, members and exceptions of one owner.
DATED_ENTRIES = 1_000
NAME_LENGTH = 100
SERIES_NAME_LENGTH = 300
MAGNITUDE = 1e7

SCENARIO_BYTES = 32 * 2**20
SCENARIO_DEPTH = 20
# Both count every alias as written out, which bounds files that multiply themselves by aliases.
SCENARIO_VALUES = 4_000_000
SCENARIO_VALUES_BY_ALIAS = 1_000_000
SERIES_ENTRIES = 100_000
PROBLEMS_LISTED = 200

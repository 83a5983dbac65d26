"""From Pyomo blocks to a solver's matrices, without building a Pyomo model for each microgrid."""

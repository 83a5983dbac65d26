"""Reads series files as they come from exchanges, grid operators, smart homes and spreadsheets."""

"""Compares what a result was made from with what is stored now. Plans, studies and drafts share it."""

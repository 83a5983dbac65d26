"""What the charts of every page share: colours, layout and the day's axis."""

"""The fixed load behind a meter: its net power, less what PV and the devices did."""

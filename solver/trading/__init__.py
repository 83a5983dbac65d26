"""The community level. It sees net power, location and tariff, and never a device."""

"""Dates and moments as operators read them."""

import datetime as dt


def day_and_month(date: dt.date) -> str:
    """Write a date as `5 Jun`."""
    return f"{date.day} {date:%b}"


def date_and_time(moment: dt.datetime) -> str:
    """Write a moment as `5 Jun 2025, 14:00`."""
    return f"{day_and_month(moment)} {moment:%Y, %H:%M}"


def time_of_day(moment: dt.datetime) -> str:
    """Write a time as `14:00`, with its zone in the hour that comes twice when the clocks go back."""
    comes_twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return moment.strftime("%H:%M %Z" if comes_twice else "%H:%M")

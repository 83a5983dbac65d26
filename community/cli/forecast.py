"""`commonwatt forecast`: prints a series file for one day, from the rows before it."""

import datetime as dt
import re
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from community.cli.read_series import add_reading_arguments, reading_options

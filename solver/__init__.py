"""The maths: plain frozen data in, plain data out."""

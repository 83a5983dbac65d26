# bootstrap.py takes its conda packages from here. By hand: conda env create --file environment.yml
name: commonwatt
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - glpk=5.0
  - redis-server=8
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
